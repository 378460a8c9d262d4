import calls from 'bundle:@alcove/sandbox-node/isolate/warm-up/calls';
import web from 'bundle:@alcove/sandbox-node/isolate/warm-up/web';
import { type Greeting, OWN_METHODS } from '@alcove/protocol';
import { Connection, nextTask } from '@alcove/rpc';
import type { Isolate } from 'isolated-vm';
import { BootedIsolate } from './booted-isolate.ts';
import { ModuleCode } from './module-code.ts';
import { type StoredModule, withEarlierBuiltIns } from './module-store.ts';
import { PluginIsolate } from './plugin-isolate.ts';
import { guestScript, webScript } from './scripts.ts';

const URL = 'alcove:warm-up';
const FREE = { free: ['*'], requested: [], ceilings: [] };
const MANY = 10_000;
const LIMITS = {
  busyMs: MANY,
  callMs: MANY,
  memoryMb: 128,
  messageBytes: MANY,
  messageDepth: MANY,
  maxPacketBytes: MANY,
  pendingCalls: MANY,
  references: MANY,
  registrations: MANY,
  logLinesPerSecond: MANY,
};
const GREETING: Greeting = {
  plugin: 'warm-up',
  entryFile: 'plugin:///warm-up/index.js',
  folderUrl: 'plugin:///warm-up/',
  limits: LIMITS,
};
const SETUP = {
  entry: URL,
  manifest: { contributes: { hooks: [], views: [], routes: [] } },
  config: {},
  env: {},
  capabilities: {},
  rules: { 'hooks.on': FREE, services: FREE },
};

export async function warmGuest(): Promise<void> {
  await runOwnPlugin(`export default ${calls};`, [], () => [guestScript]);
}

export async function warmWebScripts(): Promise<void> {
  await runOwnPlugin(`await ${web}(); export default ${calls};`, [], (code) => [
    guestScript,
    ...[...new Set(code.webScripts)].map(webScript),
  ]);
}

/** `sent` are some of Node's modules. They are imported, and not used. */
export async function warmBuiltIns(sent: StoredModule[]): Promise<void> {
  const modules = withEarlierBuiltIns(sent);
  const urls = new Set(modules.map(({ url }) => url));
  // What they import besides each other is made for one plugin, and they do without it.
  const others = modules
    .flatMap(({ imports }) => imports.map(([, url]) => url))
    .filter((url) => !urls.has(url));
  const standIns = others.map((url) => ({
    url,
    imports: [],
    code: new ModuleCode(url, 'export default undefined;', false),
  }));
  const imports = [...urls].map((url) => `import ${JSON.stringify(url)};`).join('');
  await runOwnPlugin(`${imports}export default ${calls};`, [...modules, ...standIns], () =>
    modules.map(({ code }) => code),
  );
}

/** Starts and calls a plugin of the runner's own, and then refreshes the caches of what `used` gives. */
async function runOwnPlugin(
  source: string,
  modules: StoredModule[],
  used: (code: ModuleCode) => { refreshCache(isolate: Isolate): Promise<void> }[],
): Promise<void> {
  const booted = new BootedIsolate(LIMITS.memoryMb);
  const ignore = (): void => {};
  /** Rejects the call that is under way, and any later one. */
  const fail = (why: string): void =>
    connection.close(new Error(`The warm-up's isolate has ended (${why}).`));
  const code = new ModuleCode(URL, source, false);
  const entry = { url: URL, modules: [{ url: URL, imports: [], code }, ...modules] };
  const isolate = new PluginIsolate(booted, LIMITS, entry, {
    sendPacket: (packet) => connection.receive(packet),
    report: (report) => report.type === 'ended' && fail(report.detail || report.reason),
    onWebScripts: ignore,
    onActive: ignore,
    onGone: ignore,
    onFatalError: fail,
  });
  const connection: Connection = new Connection({
    ...GREETING,
    side: 'host',
    methods: { register: ignore, service: async () => ({ list: [1] }) },
    ownMethods: OWN_METHODS,
    send: (packet) => isolate.deliver(packet),
    pause: nextTask,
    onViolation: ignore,
  });
  try {
    // As a spare, whose start runs all the code that any other does.
    const greeting = JSON.stringify(GREETING);
    isolate.prepare({ greeting, url: URL, trial: false }, ignore);
    await isolate.resume(entry);
    isolate.deliver({ text: greeting, blobs: [] });
    await connection.call('ping', [], []);
    connection.notify('offer', ['service'], [{ kind: 'object', methods: ['method'], callable: false }]);
    await connection.call('load', [], [SETUP]);
    for (const step of ['initialize', 'activate']) await connection.call('step', [step], []);
    const tracker = { label: 'a call', tag: '1' };
    await connection.call('invoke', [1], [{ list: [1, 'a', undefined] }, () => 1], tracker);
    await connection.call('invoke', [1], [1], tracker);
    connection.notify('loadSnippet', [], [SETUP]);
    await connection.call('evaluate', [], [{ tools: { call: async () => 1 } }], tracker);
    await connection.call('finishSnippet', [], []);
    for (const each of used(code)) await each.refreshCache(booted.isolate);
  } finally {
    connection.close(new Error('The warm-up is over.'));
    isolate.end();
    isolate.supervision.forget();
  }
}
