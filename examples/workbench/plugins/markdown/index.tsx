/** @jsxImportSource alcove/plugin */
import { definePlugin, type ViewChild } from 'alcove/plugin';
import { decodeHTMLStrict } from 'entities/decode';
import { lexer, type MarkedToken, type Token, type Tokens } from 'marked';
import { plainText } from '../../markdown/plain-text.ts';

/** The host would refuse the whole view for one link that it does not allow, so this follows its rule. */
function isAllowed(href: string): boolean {
  if (!URL.canParse(href)) return false;
  const { protocol, username, password } = new URL(href);
  return ['https:', 'http:', 'mailto:'].includes(protocol) && !username && !password;
}

function link(token: Tokens.Link): ViewChild {
  const href = token.autolink ? token.href : decodeHTMLStrict(token.href);
  const label = plainText([token]);
  return isAllowed(href) ? <link href={href} label={label.trim() || href} /> : label;
}

function inline(tokens: Token[] = []): ViewChild {
  return (tokens as MarkedToken[]).map((token) => {
    switch (token.type) {
      case 'strong':
        return <text strong>{inline(token.tokens)}</text>;
      case 'em':
        return <text emphasis>{inline(token.tokens)}</text>;
      case 'del':
        return <text strike>{inline(token.tokens)}</text>;
      case 'codespan':
        return <text code>{token.text}</text>;
      case 'checkbox':
        return token.checked ? '☑ ' : '☐ ';
      case 'link':
        return link(token);
      default:
        return plainText([token]);
    }
  });
}

function blocks(tokens: Token[]): ViewChild {
  return (tokens as MarkedToken[]).map((token, index) => {
    switch (token.type) {
      case 'heading':
        return <heading level={token.depth + 1}>{inline(token.tokens)}</heading>;
      case 'paragraph':
        return <text>{inline(token.tokens)}</text>;
      case 'text': {
        // In a list without blank lines, a task's box is a block of its own before the text.
        const before = tokens[index - 1];
        return (
          <text>
            {inline(before?.type === 'checkbox' ? [before, ...(token.tokens ?? [])] : token.tokens)}
          </text>
        );
      }
      case 'list':
        return (
          <list ordered={token.ordered} start={token.start === '' ? undefined : token.start}>
            {token.items.map((item) => (
              <column gap="small">{blocks(item.tokens)}</column>
            ))}
          </list>
        );
      case 'hr':
        return <divider />;
      case 'blockquote':
        return <card>{blocks(token.tokens)}</card>;
      case 'code':
        return <text code>{token.text}</text>;
      case 'table':
        return (
          <table
            columns={token.header.map((cell) => plainText(cell.tokens))}
            rows={token.rows.map((row) => row.map((cell) => <text>{inline(cell.tokens)}</text>))}
          />
        );
      case 'html':
        return <text tone="muted">{token.text.trim()}</text>;
      default:
        return null;
    }
  });
}

export default definePlugin({
  initialize(ctx) {
    ctx.views.register('Editor.Preview', ({ note }) => (
      <column gap="large">
        {note.body.trim() ? blocks(lexer(note.body)) : <text tone="muted">Nothing to preview yet.</text>}
      </column>
    ));
  },
});
