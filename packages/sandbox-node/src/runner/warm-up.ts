import calls from 'bundle:@alcove/sandbox-node/isolate/warm-up/calls';
import web from 'bundle:@alcove/sandbox-node/isolate/warm-up/web';
import { type Greeting, OWN_METHODS } from '@alcove/protocol';
import { Connection, nextTask } from '@alcove/rpc';
import { BootedIsolate } from './booted-isolate.ts';
import { ModuleCode } from './module-code.ts';
import { PluginIsolate } from './plugin-isolate.ts';
import { guestScript, webScript } from './scripts.ts';

const PLUGINS = { guest: calls, web };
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
const SETUP = {
  entry: URL,
  manifest: { contributes: { hooks: [], views: [], routes: [] } },
  config: {},
  env: {},
  capabilities: {},
  rules: { 'hooks.on': FREE, services: FREE },
};

/** Has a plugin of the runner's own use the guest runtime, or the web scripts, and caches them as they are then. */
export async function warmUp(part: keyof typeof PLUGINS): Promise<void> {
  const booted = new BootedIsolate(LIMITS.memoryMb);
  const ignore = (): void => {};
  const code = new ModuleCode(URL, `export default ${PLUGINS[part]};`, false);
  const entry = { url: URL, modules: [{ url: URL, imports: [], code }] };
  const isolate = new PluginIsolate(booted, LIMITS, entry, {
    sendPacket: (packet) => connection.receive(packet),
    report: ignore,
    onWebScripts: ignore,
    onActive: ignore,
    onGone: ignore,
    onFatalError: ignore,
  });
  const greeting: Greeting = { plugin: 'warm-up', limits: LIMITS };
  const connection: Connection = new Connection({
    ...greeting,
    side: 'host',
    methods: { register: ignore, service: async () => ({ list: [1] }) },
    ownMethods: OWN_METHODS,
    send: (packet) => isolate.deliver(packet),
    pause: nextTask,
    onViolation: ignore,
  });
  try {
    isolate.deliver({ text: JSON.stringify(greeting), blobs: [] });
    await connection.call('ping', [], []);
    connection.notify('offer', ['service'], [{ kind: 'object', methods: ['method'], callable: false }]);
    await connection.call('load', [], [SETUP]);
    for (const step of ['initialize', 'activate']) await connection.call('step', [step], []);
    const tracker = { label: 'a call', tag: '1' };
    await connection.call('invoke', [1], [{ list: [1, 'a', undefined] }, () => 1], tracker);
    await connection.call('invoke', [1], [1], tracker);
    for (const script of part === 'guest' ? [guestScript] : [...new Set(code.webScripts)].map(webScript))
      await script.refreshCache(booted.isolate);
  } finally {
    connection.close(new Error('The warm-up is over.'));
    isolate.end();
  }
}
