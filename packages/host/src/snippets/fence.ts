import { SNIPPET_FILE, type SnippetLanguage } from '@alcove/protocol';

const OPENING = /^\s*(`{3,20}|~{3,20}) ?(\w{0,20})[^\n`]{0,200}\n/;
const FENCE = /^[ \t]*(`{3,}|~{3,})(.*)$/gm;

function blank(text: string): string {
  return text.replace(/./g, ' ');
}

function refuse(code: string, offset: number, message: string): never {
  const line = code.slice(0, offset).split('\n').length;
  throw Object.assign(new SyntaxError(message), { stack: `    at ${SNIPPET_FILE}:${line}:1` });
}

/**
 * Code that starts with a Markdown fence or a shebang line, without that. Every place stays where it was. Text after the
 * closing fence is left out, as the explanation that a model adds.
 */
export function unwrap(code: string): { code: string; language: SnippetLanguage | undefined } {
  const [opening, marks = '', label = ''] = OPENING.exec(code) ?? [];
  if (opening === undefined) return { code: code.replace(/^#!/, '//'), language: undefined };
  const rest = code.slice(opening.length);
  const fences = [...rest.matchAll(FENCE)].filter(([, found]) => found?.startsWith(marks));
  const at = fences.findIndex(([, , after]) => after?.trim() === '');
  const [closing, another] = [fences[at], fences[at + 1]];
  if (!closing)
    refuse(code, opening.length - 1, 'The Markdown fence is not closed, so the code may have been cut short');
  if (another)
    refuse(
      code,
      opening.length + another.index,
      'The code has more than one Markdown fence. Pass one of them',
    );
  return {
    code: blank(opening) + rest.slice(0, closing.index).replace(/^#!/, '//'),
    language: /^(ts|typescript)$/i.test(label) ? 'typescript' : undefined,
  };
}
