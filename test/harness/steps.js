// Ways to hold up or crash a plugin that work in every sandbox.
import { expect } from 'vitest';

export const grantAll = ({ capabilities }) => capabilities;

/** Runs in a plugin: sends a message outside the protocol, so that the host ends the sandbox. */
export const crash = `(ctx) => {
  const { push } = Array.prototype;
  Array.prototype.push = function (message, ...rest) {
    return push.call(this, message?.verb === 'has' ? { ...message, verb: 'crash' } : message, ...rest);
  };
  return ctx.commands.has('anything');
}`;

/**
 * Plugin code that waits until the test lets it pass. It asks whether a command exists, because a service that
 * is being waited for would let a browser's calls through. The plugin needs the capability for `gate.*`.
 */
export const gated = (name) => `ctx.log('at the gate ${name}');
  while (!(await ctx.commands.has('gate.${name}'))) await new Promise((resolve) => setTimeout(resolve, 5));
  ctx.log('past the gate ${name}');`;

export function withGate(host, name) {
  let passed = 0;
  const count = (where) => host.lines.filter((line) => line.endsWith(`${where} the gate ${name}`)).length;
  const reached = () => expect.poll(() => count('at')).toBeGreaterThan(passed);
  return {
    reached,
    async pass() {
      await reached();
      const close = host.commands.register(`gate.${name}`, () => {});
      await expect.poll(() => count('past')).toBeGreaterThan(passed);
      passed++;
      close();
    },
  };
}
