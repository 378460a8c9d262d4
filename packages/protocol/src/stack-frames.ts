const MAX_FRAMES = 100;
const scriptNames = new Map<string, string>();

/** In a guest whose engine shows the blob URL that a script runs under, says what to show in its place. */
export function nameScript(blobUrl: string, name: string): void {
  scriptNames.set(blobUrl, name);
}

/** A stack, with the names that `nameScript` was given. */
export function withScriptNames(stack: string): string {
  if (scriptNames.size === 0) return stack;
  return stack.replace(/blob:[^/\s]+\/[\da-f-]+/g, (url) => scriptNames.get(url) ?? url);
}

/** An error's stack as V8 writes it, whichever engine made it. Firefox and Safari leave out the message. */
export function uniformStack(name: string, message: string, stack: string): string {
  // A message may quote another error's stack.
  const own = message.includes('\n') ? stack.replace(message, '') : stack;
  const frames = own.split('\n', 2 * MAX_FRAMES).flatMap((line) => {
    if (line.startsWith('    at ')) return line;
    const [, callee, place] = /^(?:async\*)?([^@:]*)@(.+:\d{1,9}:\d{1,9})$/.exec(line) ?? [];
    return place ? `    at ${callee ? `${callee} (${place})` : place}` : [];
  });
  return [message ? `${name}: ${message}` : name, ...frames.slice(0, MAX_FRAMES)].join('\n');
}
