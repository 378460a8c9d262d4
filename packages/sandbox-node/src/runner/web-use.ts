import type { WebScript } from '../web-scripts.ts';

/** The encoders are built on `Buffer`. */
const TEXT: WebScript[] = ['encoding', 'node-buffer'];
const HTTP: WebScript[] = ['http', 'url', 'events', 'streams', ...TEXT];

/** How source code shows that it uses a web global, and the scripts that such a use runs. */
const USES: [RegExp, WebScript[]][] = [
  [/new (?:Request|Response)\(|\bResponse\.json\(|\bfetch\(|\broutes\./, HTTP],
  [/new (?:Headers|FormData)\b/, ['http', ...TEXT]],
  [/new URL|\bURL\.(?:canParse|parse)\(/, ['url', ...TEXT]],
  [/new Text(?:En|De)coder|\b(?:atob|btoa)\(/, TEXT],
  [/\bcrypto\.(?:subtle|getRandomValues|randomUUID)/, ['crypto']],
  [
    /(?:new|extends) (?:AbortController|Event|CustomEvent|DOMException)|\bAbortSignal\.|\bctx\.signal/,
    ['events'],
  ],
  [/new (?:Readable|Writable|Transform)Stream/, ['streams']],
  [/new (?:Blob|File)\(/, ['blob', ...TEXT]],
  [/\bstructuredClone\(/, ['clone']],
  [/\bBuffer\.(?:from|alloc|concat|isBuffer|byteLength)/, ['node-buffer']],
];

/**
 * The scripts that a module is likely to need. They can be loaded from a code cache only ahead of time, because nothing
 * can be compiled into an isolate in the middle of its task. A wrong guess costs time or memory, and changes nothing else.
 */
export function webScriptsUsedBy(source: string): WebScript[] {
  return USES.flatMap(([use, scripts]) => (use.test(source) ? scripts : []));
}
