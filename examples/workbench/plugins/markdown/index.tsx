/** @jsxImportSource alcove/plugin */
import { definePlugin, type ViewChild } from 'alcove/plugin';
import { lexer, type MarkedToken, type Token, type Tokens } from 'marked';
import type { SlotProps } from '../../src/contract.ts';

function inline(tokens: Token[] = []): ViewChild {
  return (tokens as MarkedToken[]).map((token) => {
    switch (token.type) {
      case 'strong':
        return <text strong>{inline(token.tokens)}</text>;
      case 'em':
        return <text emphasis>{inline(token.tokens)}</text>;
      case 'codespan':
        return <text code>{token.text}</text>;
      case 'br':
        return '\n';
      case 'link':
        // The host would refuse the whole view for one link that it does not allow.
        return /^https?:\/\/[^@]+$/.test(token.href) && URL.canParse(token.href) ? (
          <link href={token.href} label={token.text.trim() || token.href} />
        ) : (
          token.text
        );
      default:
        return 'text' in token ? token.text : token.raw;
    }
  });
}

function Item({ item }: { item: Tokens.ListItem }): ViewChild {
  return (
    <column gap="small">
      {item.task ? (
        <text>
          {item.checked ? '☑' : '☐'} {item.text}
        </text>
      ) : (
        blocks(item.tokens)
      )}
    </column>
  );
}

function blocks(tokens: Token[]): ViewChild {
  return (tokens as MarkedToken[]).map((token) => {
    switch (token.type) {
      case 'heading':
        return <heading level={token.depth + 1}>{inline(token.tokens)}</heading>;
      case 'paragraph':
      case 'text':
        return <text>{inline(token.tokens)}</text>;
      case 'list':
        return <list ordered={token.ordered}>{token.items.map((item) => Item({ item }))}</list>;
      case 'blockquote':
        return <card>{blocks(token.tokens)}</card>;
      case 'code':
        return <text code>{token.text}</text>;
      case 'table':
        return (
          <table
            columns={token.header.map(({ text }) => text)}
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
    ctx.views.register('Editor.Preview', ({ note }: SlotProps) => (
      <column gap="large">
        {note.body.trim() ? blocks(lexer(note.body)) : <text tone="muted">Nothing to preview yet.</text>}
      </column>
    ));
  },
});
