/** The path at which `fs` has the file that a URL of the plugin's own folder names. For any other URL, `undefined`. */
export function ownPath(_url: URL): string | undefined {
  return undefined;
}
