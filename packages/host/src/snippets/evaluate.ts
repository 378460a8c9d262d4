import {
  AlcoveError,
  type CompiledSource,
  messageOf,
  SNIPPET_NAME,
  type SnippetConfig,
} from '@alcove/protocol';
import { encode, NO_LIMITS } from '@alcove/rpc';
import type { Call } from '../calls/call.ts';
import { Cancellation } from '../calls/cancellation.ts';
import { allWaiters } from '../calls/cause.ts';
import { PluginLog } from '../diagnostics/logs.ts';
import { admit } from '../lifecycle/admit.ts';
import { Instance } from '../plugins/instance.ts';
import { PluginRecord } from '../plugins/record.ts';
import type { Resources } from '../resources.ts';
import type { Scope } from '../scope.ts';
import { Bindings } from './bindings.ts';
import { failureOf } from './failure.ts';
import { SnippetLog } from './log.ts';
import { checkEvaluation, type EvaluateOptions, type Evaluation } from './options.ts';
import { SnippetQueue } from './queue.ts';
import { isSequential } from './syntax.ts';
import { ceilingsFor, packageOf, type SnippetPackage } from './version.ts';

/** A root host and its tenants share one. */
const queues = new WeakMap<Resources, SnippetQueue>();
/** The calls of the snippets that are running. */
const running = new WeakSet<object>();

const OWNER = { drainerOf: () => undefined, onCrash() {} };

/** One call of `evaluate`, from its grant to the end of its sandbox. */
class Snippet {
  readonly #scopes: Scope[];
  readonly #scope: Scope;
  readonly #package: SnippetPackage;
  readonly #log: SnippetLog;

  constructor(scopes: Scope[], snippetPackage: SnippetPackage, log: SnippetLog) {
    this.#scopes = scopes;
    this.#scope = scopes.at(-1) as Scope;
    this.#package = snippetPackage;
    this.#log = log;
  }

  async run(call: Call, cancellation: Cancellation, bindings: Bindings, settle: boolean): Promise<unknown> {
    const scope = this.#scope;
    const { manifest, modules, logLinesPerSecond } = this.#package;
    const ceilings = await cancellation.race(ceilingsFor(this.#scopes, manifest));
    const version = admit(scope, this.#package, ceilings);
    const config = {
      sources: modules.sources.all.map(({ given }) => given),
      names: [...modules.sources.modules.keys()],
      ahead: modules.ahead,
      settle,
      sequential: isSequential(modules.sources.snippet.code),
    } satisfies SnippetConfig;
    const log = new PluginLog(this.#log, SNIPPET_NAME, logLinesPerSecond);
    const record = new PluginRecord(scope, version, () => config, log);
    const instance = new Instance(scope, record, version, OWNER, call);
    const unlisten = cancellation.listen(() => instance.kill());
    running.add(call);
    try {
      const value = await instance.runSnippet(() => this.#invoke(instance, call, bindings, settle));
      instance.kill();
      await cancellation.race(instance.storage.settled());
      return value;
    } finally {
      running.delete(call);
      unlisten();
      await instance.kill();
    }
  }

  async #invoke(
    { calls, connection }: Instance,
    call: Call,
    bindings: Bindings,
    settle: boolean,
  ): Promise<unknown> {
    const onCompiled = (compiled: CompiledSource[]): void => this.#package.modules.sources.replace(compiled);
    const delivery = calls.deliverOnly(
      settle ? 'its code and the work that `settle` waits for' : 'its code',
      call,
    );
    const evaluated = connection.call(
      'evaluate',
      [],
      [bindings.values, bindings.leftBehind, onCompiled],
      delivery,
    );
    // Sent at once, which spares a round trip at the end.
    const warning = connection
      .call('finishSnippet', [], [], { label: 'its code' })
      .then(cutOffWarning, stillRunningWarning);
    const value = await evaluated;
    // A function or a stream in the value would end with the sandbox. Encoding it as data names the place.
    if (connection.references.imported > 0) encode(value, 'The value', { limits: NO_LIMITS });
    const message = await warning;
    if (message) this.#log.write('warn', message);
    return value;
  }
}

/** `names` come from the sandbox. */
function cutOffWarning(names: unknown): string | undefined {
  if (!Array.isArray(names) || names.length === 0) return undefined;
  const listed = names
    .filter((name) => typeof name === 'string')
    .join(', ')
    .slice(0, 1000);
  return `The snippet has returned before its work was done, and this was cut off: ${listed}. Await it, or set \`settle\`.`;
}

function stillRunningWarning(error: unknown): string {
  return `The snippet's code ran on after it had returned, and was cut off: ${messageOf(error)}`;
}

/** Runs a snippet for `caller`. `scopes` are those of the hosts from the root down to the one that was asked. */
export async function evaluate(
  scopes: Scope[],
  caller: Call,
  code: string,
  options: EvaluateOptions,
): Promise<Evaluation> {
  checkEvaluation(code, options);
  const { signal, bindings = {}, settle = false } = options;
  const scope = scopes.at(-1) as Scope;
  const { resources } = scope;
  const log = new SnippetLog(scope.logs, caller.id);
  const cancellation = new Cancellation();
  const call = caller.with({ cancellation });
  const onAbort = (): void => cancellation.cancel(signal?.reason);
  const stop = (message: string): void =>
    cancellation.cancel(new AlcoveError('PLUGIN_STOPPED', message, { plugin: SNIPPET_NAME }));
  if (signal?.aborted) onAbort();
  else signal?.addEventListener('abort', onAbort);
  const unlisten = scope.closing.listen(() => stop('The host has shut down.'));
  if (call.late) stop('The host is shutting down.');
  let snippetPackage: SnippetPackage | undefined;
  try {
    if (cancellation.cancelled) throw cancellation.reason;
    snippetPackage = packageOf(scope, code, options);
    const snippet = new Snippet(scopes, snippetPackage, log);
    const queue = queues.get(resources) ?? new SnippetQueue(scope.options);
    queues.set(resources, queue);
    const nested = [...allWaiters(caller, true)].some((waiter) => running.has(waiter));
    const value = await queue.run(scope, nested, cancellation, () =>
      snippet.run(call, cancellation, new Bindings(bindings), settle),
    );
    return { value, logs: log.entries };
  } catch (error) {
    // The reason is the application's own, and many snippets may share it.
    if (cancellation.cancelled && signal?.aborted) throw signal.reason;
    throw failureOf(cancellation.cancelled ? cancellation.reason : error, snippetPackage, log.entries);
  } finally {
    unlisten();
    signal?.removeEventListener('abort', onAbort);
  }
}
