import { SNIPPET_FILE, type SnippetLanguage } from '@alcove/protocol';

/** A fence's first line, or the start of a fence that is all on one line. */
const OPENING = /^\s*(`{3,20}|~{3,20}) ?(?:(\w{0,20})[^\n`]{0,200}\n|(js|javascript|ts|typescript)\b)?/;
const FENCE = /^[ \t]*(`{3,}|~{3,})(.*)$/gm;

function refuse(code: string, offset: number, message: string): never {
  const line = code.slice(0, offset).split('\n').length;
  throw Object.assign(new SyntaxError(message), { stack: `    at ${SNIPPET_FILE}:${line}:1` });
}

/** Where the code ends that begins at `start`, after a fence of these `marks`. */
function endOfFenced(code: string, start: number, marks: string): number {
  const fences = [...code.slice(start).matchAll(FENCE)].filter(([, found]) => found?.startsWith(marks));
  const at = fences.findIndex(([, , after]) => after?.trim() === '');
  const [closing, another] = [fences[at], fences[at + 1]];
  if (closing && another)
    refuse(code, start + another.index, 'The code has more than one Markdown fence. Pass one of them');
  if (closing) return start + closing.index;
  const end = code.trimEnd().length - marks.length;
  if (end >= start && code.startsWith(marks, end)) return end;
  return refuse(code, start - 1, 'The Markdown fence is not closed, so the code may have been cut short');
}

/**
 * Code that starts with a Markdown fence or a shebang line, without that. Every place stays where it was. Text after the
 * closing fence is left out, as the explanation that a model adds.
 */
export function unwrap(code: string): { code: string; language: SnippetLanguage | undefined } {
  const [opening = '', marks, label, inlineLabel] = OPENING.exec(code) ?? [];
  // `~~~x` is JavaScript.
  if (marks === undefined || (marks[0] === '~' && label === undefined))
    return { code: code.replace(/^#!/, '//'), language: undefined };
  const inner = code.slice(opening.length, endOfFenced(code, opening.length, marks));
  return {
    code: opening.replace(/./g, ' ') + inner.replace(/^#!/, '//'),
    language: /^(ts|typescript)$/i.test(label ?? inlineLabel ?? '') ? 'typescript' : undefined,
  };
}
