/** The build bundles the named module into one expression, and gives its text. */
declare module 'bundle:*' {
  const source: string;
  export default source;
}

declare module '#installed-files';

/** Node's modules for a sandbox, by file name. A large one is loaded when it is asked for. */
declare module 'builtins:files' {
  const files: Record<string, string | (() => Promise<{ default: string }>)>;
  export default files;
}

/** One of Node's modules as a plugin imports it, with every name. */
declare module 'entry:*';

/** What a host has read ahead of the plugin's folder, for a sandbox that cannot wait for a file. */
declare module 'alcove:own-files' {
  const files: import('@alcove/protocol').FilesReadAhead | undefined;
  export default files;
}

/** The browser's guest, in the two pieces that `shared-code.js` makes of it. */
declare module 'guest:code' {
  /** Gives what the page and the guest both use. It refers to nothing outside itself but globals. */
  export function sharedCode(): unknown[];
  /** A function of what `sharedCode` gives, which returns the guest's `boot`. */
  export const ownCode: string;
  export function sample(): void;
  export const sampleFingerprint: number;
}

declare module 'guest:shared-text' {
  /** The text of `sharedCode`, which no application's bundler has changed. */
  export const sharedText: string;
}
