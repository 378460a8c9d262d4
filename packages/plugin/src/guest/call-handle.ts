import { type EmitOptions, type Emitter, emitter, type RunOptions } from '@alcove/protocol';
import type { ServiceKey } from '@alcove/services';
import type { CurrentCall, PluginContext } from '../context.ts';
import type { Resume, ServedCall } from './served-calls.ts';
import type { Services } from './services.ts';

/** What `ctx.currentCall()` returns: parts of `ctx`, each of which acts for `call`. */
export function createCallHandle(
  call: ServedCall,
  resume: Resume,
  { commands, hooks, log }: PluginContext,
  services: Services,
  fetch: typeof globalThis.fetch,
): CurrentCall {
  const bind = <F extends (...args: never[]) => unknown>(method: F): F =>
    ((...args) => resume(() => method(...args))) as F;
  const bindEmitter = (sender: Emitter<'plugin'>): Emitter<'plugin'> =>
    emitter((mode, name, args) => resume(() => sender[mode](name, ...args)));
  return {
    id: call.id,
    get signal() {
      return call.signal;
    },
    resolve: (key: ServiceKey) => services.resolveFor(key, resume) as never,
    commands: {
      run: bind(commands.run),
      has: bind(commands.has),
      with: (options: RunOptions) => ({ run: bind(commands.with(options).run) }),
    },
    hooks: { ...bindEmitter(hooks), with: (options: EmitOptions) => bindEmitter(hooks.with(options)) },
    log: Object.assign(bind(log), {
      debug: bind(log.debug),
      info: bind(log.info),
      warn: bind(log.warn),
      error: bind(log.error),
    }),
    fetch: (input, init) => resume(() => fetch(input, init)),
  };
}
