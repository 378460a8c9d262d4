/** Matches the name of an addon's file, or of a package that holds one platform's build of it. */
export const ADDON_NAME =
  /\.node$|[-/](linux(musl)?|darwin|win32|android|freebsd)-(x64|ia32|arm|arm64|universal)(-\w+)?$|-wasm32-wasi$/;

/** The package that a path or a URL lies in. */
export function packageOf(path: string): string | undefined {
  return /^.*node_modules\/((?:@[^/]+\/)?[^/]+)\//s.exec(path)?.[1];
}

/** Says that the file at `path` has asked for a native addon. */
export function needsAddon(path: string): string {
  const name = packageOf(path);
  const who = name === undefined ? 'The plugin' : `The package "${name}"`;
  return `${who} needs a native addon, which a sandbox cannot run. Use a JavaScript or WebAssembly build.`;
}
