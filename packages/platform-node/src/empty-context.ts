// No runtime has a call that gives a context without the store of any `AsyncLocalStorage`, and Alcove may itself be loaded
// during a request. Each way here rests on what a runtime does not promise, which is why `async-tracking.ts` tries it out.
import { AsyncResource } from 'node:async_hooks';
import { runtimeOf } from '@alcove/sandbox-node/host-runtime';

declare const Bun: { ModuleGraph: new () => { run(work: () => void): void; dispose(): void } };
declare const Deno: {
  internal: symbol;
  [internal: symbol]: { core: { getAsyncContext(): unknown; setAsyncContext(context: unknown): void } };
};

const OPTIONS = { requireManualDestroy: true };

/** `AsyncLocalStorage.snapshot()` does the same, but also builds a bound function, which is slow. */
export const currentContext = (): AsyncResource => new AsyncResource('Alcove', OPTIONS);

/** A resource keeps its context under symbols, so all but its two ids are removed. */
function inNode(): AsyncResource {
  const resource = currentContext();
  for (const key of Object.getOwnPropertySymbols(resource))
    if (!key.description?.includes('async_id')) Reflect.deleteProperty(resource, key);
  return resource;
}

/**
 * For a request from another module graph, an agent opens the connection in the bare context of its own graph. This
 * agent only notes that context, and opens nothing.
 */
function inBun(): AsyncResource {
  const { Agent, request } = process.getBuiltinModule('node:http');
  let resource: AsyncResource | undefined;
  const agent = new Agent();
  agent.createConnection = () => {
    resource = currentContext();
    return undefined;
  };
  const graph = new Bun.ModuleGraph();
  graph.run(() => request({ agent, host: 'alcove.invalid' }).on('error', () => {}));
  graph.dispose();
  if (!resource) throw new Error('it gives no empty context');
  return resource;
}

function inDeno(): AsyncResource {
  const core = Deno[Deno.internal]?.core;
  if (!core) throw new Error('it gives no empty context');
  const before = core.getAsyncContext();
  core.setAsyncContext(undefined);
  const resource = currentContext();
  core.setAsyncContext(before);
  return resource;
}

export const emptyContext: () => AsyncResource = { Node: inNode, Bun: inBun, Deno: inDeno }[runtimeOf().name];
