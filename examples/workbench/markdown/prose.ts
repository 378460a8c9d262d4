import { decodeHTMLStrict } from 'entities/decode';
import { lexer, type MarkedToken, type Token } from 'marked';
import { plainText } from './plain-text.ts';

/** The text without marks, addresses and HTML tags. Each block ends a line, so that no two words are joined. */
function proseOf(tokens: Token[]): string {
  return (tokens as MarkedToken[])
    .map((token) => {
      switch (token.type) {
        case 'heading':
        case 'paragraph':
        case 'blockquote':
          return `\n${proseOf(token.tokens)}\n`;
        case 'code':
          return `\n${token.text}\n`;
        case 'list':
          return token.items.map((item) => `\n${proseOf(item.tokens)}\n`).join('');
        case 'table':
          return [token.header, ...token.rows]
            .flat()
            .map((cell) => `\n${proseOf(cell.tokens)}\n`)
            .join('');
        case 'html':
          return decodeHTMLStrict(token.text.replace(/<!--[\s\S]*?(-->|$)|<[^<>]*>/g, ' '));
        case 'space':
        case 'hr':
          return '\n';
        case 'link':
          return token.autolink ? ' ' : proseOf(token.tokens);
        default:
          return 'tokens' in token && token.tokens ? proseOf(token.tokens) : plainText([token]);
      }
    })
    .join('');
}

/** An address is not words even where it is no link, as in code or in a link's label. */
export function readProse(markdown: string): string {
  return proseOf(lexer(markdown)).replace(/https?:\/\/[!-~]+/g, ' ');
}
