// The application and the plugins that read Markdown each bundle a copy of this folder.
import { decodeHTMLStrict } from 'entities/decode';
import type { MarkedToken, Token } from 'marked';

/** What a reader sees of a line: its text without marks, and with entities such as `&amp;` decoded. */
export function plainText(tokens: Token[]): string {
  return (tokens as MarkedToken[])
    .map((token) => {
      if (token.type === 'link' && token.autolink) return token.text;
      if ('tokens' in token && token.tokens) return plainText(token.tokens);
      if (token.type === 'text') return decodeHTMLStrict(token.text);
      if (token.type === 'br') return '\n';
      return 'text' in token ? token.text : '';
    })
    .join('');
}
