const MAX_FRAMES = 100;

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
