import { type Greeting, OWN_METHODS } from '@alcove/protocol';
import { Connection, nextTask } from '@alcove/rpc';
import { GUEST_FILE } from '../bridge.ts';
import { BootedIsolate } from './booted-isolate.ts';
import { PluginIsolate } from './plugin-isolate.ts';
import { refreshCache } from './scripts.ts';

const URL = 'alcove:warm-up';
const SOURCE = `export function initialize(ctx) {
  ctx.commands.register('echo', async (value) => value);
  ctx.hooks.on('event', ctx.resolve('service').method);
}`;
const FREE = { free: ['*'], requested: [], ceilings: [] };
const MANY = 1000;
const LIMITS = {
  busyMs: 10 * MANY,
  callMs: 10 * MANY,
  memoryMb: 32,
  messageBytes: MANY,
  messageDepth: MANY,
  maxPacketBytes: MANY,
  pendingCalls: MANY,
  references: MANY,
  registrations: MANY,
  logLinesPerSecond: MANY,
};

/**
 * V8 compiles a function when it is first called, and a code cache holds only what has been compiled. So the
 * guest runtime is taken through a start and a call once, with no plugin's code, and cached as it is then.
 */
export async function warmCodeCache(): Promise<void> {
  const booted = new BootedIsolate(LIMITS.memoryMb);
  const ignore = (): void => {};
  const entry = { url: URL, modules: [{ url: URL, source: SOURCE, imports: [], dynamicImports: [] }] };
  const isolate = new PluginIsolate(booted, LIMITS, entry, {
    sendPacket: (packet) => connection.receive(packet),
    report: ignore,
    onActive: ignore,
    onGone: ignore,
    onFatalError: ignore,
  });
  const greeting: Greeting = { plugin: 'warm-up', limits: LIMITS };
  const connection: Connection = new Connection({
    ...greeting,
    side: 'host',
    methods: { register: ignore },
    ownMethods: OWN_METHODS,
    send: (packet) => isolate.deliver(packet),
    pause: nextTask,
    onViolation: ignore,
  });
  try {
    isolate.deliver({ text: JSON.stringify(greeting), blobs: [] });
    await connection.call('ping', [], []);
    connection.notify('offer', ['service'], [{ kind: 'object', methods: ['method'], callable: false }]);
    await connection.call(
      'load',
      [],
      [
        {
          entry: URL,
          manifest: { contributes: { hooks: [], views: [], routes: [] } },
          config: {},
          env: {},
          capabilities: {},
          rules: { 'hooks.on': FREE, services: FREE },
        },
      ],
    );
    for (const step of ['initialize', 'activate']) await connection.call('step', [step], []);
    const tracker = { label: 'a call', tag: '1' };
    await connection.call('invoke', [1], [{ list: [1, 'a', undefined] }], tracker);
    await connection.call('invoke', [1], [1], tracker);
    await refreshCache(booted.isolate, 'guest', GUEST_FILE);
  } finally {
    connection.close(new Error('The warm-up is over.'));
    isolate.end();
  }
}
