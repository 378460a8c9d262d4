import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { admission } from '../src/plugins/admission.ts';
import { hasInstance, initialState, needsClearance, STEPS, step } from '../src/plugins/machine.ts';

const versionOf = (number, lazy = false, restarts = 2) => ({
  number,
  manifest: { lazy },
  limits: { restarts },
});
const error = new Error('It broke.');
const fault = (type, more) => ({ type, error, now: 0, ...more });
const allow = (upTo = 'activate') => ({ type: 'allow', upTo });
const RUN = [allow(), ...STEPS.map((name) => ({ type: 'done', step: name }))];

/** `send` gives the names of the effects, and `at` the phase and the status. */
function machine(version, ...events) {
  const self = {
    state: initialState(version, { kind: 'new' }),
    send: (...list) =>
      list.flatMap((event) => {
        const [state, ...effects] = step(self.state, typeof event === 'string' ? { type: event } : event);
        self.state = state;
        return effects.map(({ type }) => type);
      }),
    get at() {
      return `${self.state.phase} ${self.state.status}`;
    },
  };
  self.send(...events);
  return self;
}

const offered = (version = versionOf(1)) => machine(version, { type: 'offer', eager: true });
const active = (version = versionOf(1)) => machine(version, { type: 'offer', eager: true }, ...RUN);
const unused = () => machine(versionOf(1, true), { type: 'offer', eager: false }, 'release');
function idle() {
  const plugin = active(versionOf(1, true));
  plugin.send('idle', 'retired');
  return plugin;
}
const replace = ({ state }, staged = true) => ({
  type: 'replace',
  version: versionOf(2, state.version.manifest.lazy),
  staged,
  fallback: { version: state.version, entries: [] },
});

describe('a start', () => {
  test('in a batch goes only as far as it is allowed', () => {
    const plugin = offered();
    expect([plugin.at, needsClearance(plugin.state)]).toEqual(['waiting loaded', false]);
    expect(plugin.send(allow('initialize'), { type: 'done', step: 'initialize' })).toEqual(['initialize']);
    expect(plugin.send(allow('commit'), { type: 'done', step: 'commit' }, allow('initialize'))).toEqual([
      'commit',
    ]);
    expect(plugin.at).toBe('committed starting');
    expect(plugin.send(allow(), { type: 'done', step: 'activate' })).toEqual(['activate']);
    expect([plugin.at, plugin.state.hold]).toEqual(['active active', 'none']);
  });

  test('on use waits for its clearance, and not while an operation holds the plugin', () => {
    const plugin = unused();
    plugin.send({ type: 'suspend' }, 'wake');
    expect(plugin.at).toBe('asleep loaded');
    plugin.send('release', 'wake');
    expect([plugin.at, needsClearance(plugin.state)]).toEqual(['waiting loaded', true]);
    expect(plugin.send(...RUN)).toEqual(STEPS);
  });

  test('that was made early is made again if a dependency has been replaced since', () => {
    const plugin = unused();
    plugin.send(allow('commit'), ...RUN.slice(1, 3));
    expect([plugin.at, needsClearance(plugin.state)]).toEqual(['committed starting', true]);
    expect(plugin.send({ ...allow(), outdated: true }, 'retired')).toEqual(['retire', 'initialize']);
  });

  test("is begun again, up to twelve times, when its sandbox went down with another plugin's", () => {
    const plugin = offered();
    plugin.send(allow());
    for (let tries = 1; tries < 12; tries++)
      expect(plugin.send(fault('failed', { blameless: true }), 'retired')).toEqual(['retire', 'initialize']);
    expect([plugin.send(fault('failed', { blameless: true })), plugin.state.phase]).toEqual([
      ['refuse'],
      'aborted',
    ]);
  });
});

describe('a failed start', () => {
  test('of a version that has never run is final', () => {
    const plugin = unused();
    expect(plugin.send('wake', allow(), fault('failed'))).toEqual(['initialize', 'refuse', 'stop', 'failed']);
    expect([plugin.at, plugin.state.end.kind]).toEqual(['off failed', 'failed']);
  });

  test('on use, of one that has, fails the waiting calls and counts as a crash', () => {
    const plugin = idle();
    for (const notBefore of [100, 200]) {
      const effects = plugin.send('wake', allow(), fault('failed'), 'retired');
      expect(effects).toEqual(['initialize', 'retire', 'refuse', 'restarting', 'crashed']);
      expect([plugin.at, plugin.state.error, plugin.state.notBefore]).toEqual([
        'asleep loaded',
        error,
        notBefore,
      ]);
    }
    plugin.send('wake', allow(), fault('failed', { now: 7 }));
    expect(plugin.state.end).toEqual({ kind: 'exhausted', error, retryAt: 300_000 });
  });

  test('after a crash is tried again while the calls wait', () => {
    const plugin = active();
    expect(plugin.send(fault('crashed'))).toEqual(['restarting', 'crashed']);
    expect(plugin.send(allow(), fault('failed'), 'retired')).toEqual(['initialize', 'retire', 'restarting']);
    expect([plugin.at, needsClearance(plugin.state)]).toEqual(['waiting starting', true]);
    plugin.send(allow(), fault('failed'));
    expect(plugin.state.end).toEqual({ kind: 'exhausted', error });
  });

  test('of a dependency blocks the plugin only if that dependency is gone', () => {
    const missing = new Error('Missing.');
    const plugin = unused();
    plugin.send('wake', fault('failed', { dependency: { missing, available: true } }));
    expect([plugin.at, plugin.state.crashes]).toEqual(['asleep loaded', []]);
    plugin.send('wake', fault('failed', { dependency: { missing, available: false } }));
    expect(plugin.state.end).toEqual({ kind: 'blocked', error: missing });
  });
});

describe('a crash', () => {
  test('counts for five minutes, unless it is blameless', () => {
    const plugin = active();
    for (const more of [{}, {}, { blameless: true }, { now: 300_000 }, { now: 300_001 }]) {
      plugin.send(fault('crashed', more), ...RUN);
      expect(plugin.at).toBe('active active');
    }
    expect(plugin.send(fault('crashed', { now: 300_002 }))).toEqual(['refuse', 'stop', 'failed', 'crashed']);
  });

  test('is never final under a reload, and always in a shutdown', () => {
    const [paused, closing] = [active(versionOf(1, false, 0)), active()];
    paused.send('pause', fault('crashed'));
    closing.send(fault('crashed', { final: true }));
    expect([paused.at, closing.at]).toEqual(['waiting starting', 'off failed']);
  });
});

describe('a reload', () => {
  test('retires the old instance, and goes on with the staged one', () => {
    const plugin = active();
    const effects = plugin.send('pause', replace(plugin), 'retired', ...RUN.slice(2));
    expect(effects).toEqual(['retire', 'adopt', 'commit', 'activate']);
    expect(plugin.state).toMatchObject({
      status: 'active',
      hold: 'held',
      version: { number: 2 },
      fallback: undefined,
    });
  });

  test('initializes another if the staged one is stale', () => {
    const plugin = active();
    const effects = plugin.send(replace(plugin), { type: 'retired', stagedIsStale: true }, 'retired');
    expect(effects).toEqual(['retire', 'adopt', 'retire', 'initialize']);
  });

  test.each([
    fault('failed'),
    { type: 'withdraw', end: { kind: 'disabled' } },
    { type: 'stop', end: { kind: 'new' } },
  ])('leaves the old version after $type', (event) => {
    const plugin = active();
    plugin.send(replace(plugin), 'retired', RUN[2], event);
    expect(plugin.state).toMatchObject({ version: { number: 1 }, fallback: undefined });
  });

  test('of a sleeping plugin goes back to the last version that has run, and serves the waiting calls with it', () => {
    const plugin = idle();
    plugin.send(replace(plugin, false));
    plugin.send(replace(plugin, false), 'release', 'wake', allow());
    expect(plugin.send(fault('failed'), 'retired')).toEqual(['retire', 'restore', 'fellBack', 'initialize']);
    expect(plugin.state.version.number).toBe(1);
  });

  test.each([
    [true, 1],
    [false, 2],
  ])('that a tenant inherits falls back only while it is untried: %s', (untried, number) => {
    const fallback = { version: versionOf(1), entries: [], whileUntried: true };
    const plugin = machine(versionOf(1), { type: 'replace', version: versionOf(2), fallback });
    plugin.send({ type: 'offer', eager: true }, allow(), fault('failed', { untried }));
    expect(plugin.state.version.number).toBe(number);
  });
});

test('a plugin that is being deactivated stays disabled when its dependency goes too', () => {
  const plugin = active();
  plugin.send({ type: 'stop', end: { kind: 'disabled' }, running: true });
  expect(plugin.at).toBe('stopping stopping');
  plugin.send({ type: 'withdraw', end: { kind: 'blocked' } });
  expect(plugin.at).toBe('off disabled');
});

describe('after any events', () => {
  const end = fc.record({ kind: fc.constantFrom('new', 'disabled', 'blocked') });
  const typed = (type, fields) => fc.record({ type: fc.constantFrom(...[type].flat()), ...fields });
  const event = fc.oneof(
    typed(['pause', 'release', 'wake', 'idle', 'stopped', 'suspend']),
    typed('offer', { eager: fc.boolean() }),
    { weight: 2, arbitrary: typed('allow', { upTo: fc.constantFrom(...STEPS) }) },
    { weight: 6, arbitrary: typed('done', { step: fc.constantFrom(...STEPS) }) },
    typed('retired', { stagedIsStale: fc.boolean() }),
    typed(['failed', 'crashed'], { error: fc.constant(error), now: fc.constant(0), blameless: fc.boolean() }),
    fc.oneof(
      typed(['stop', 'withdraw'], { end }),
      typed('abort', { error: fc.constant(error) }),
      fc.boolean().map((staged) => replace({ state: { version: versionOf(1) } }, staged)),
    ),
  );
  const check = (test) =>
    fc.assert(
      fc.property(fc.boolean(), fc.array(event, { maxLength: 60, size: 'max' }), (lazy, events) =>
        test(offered(versionOf(1, lazy)), events),
      ),
      { seed: 20_261_225, numRuns: 1000 },
    );

  test('there is one instance at most, its steps come in order, and the earlier state is left alone', async () => {
    const AFTER = {
      initialize: [undefined],
      adopt: [undefined],
      commit: ['initialize', 'adopt', 'commit'],
      activate: ['commit'],
    };
    const reached = new Set();
    await check((plugin, events) => {
      let last;
      for (const each of events) {
        const { phase } = Object.freeze(plugin.state);
        const effects = plugin.send(each);
        if (phase === 'retiring' && each.type === 'retired') last = undefined;
        for (const effect of effects.filter((name) => name in AFTER)) {
          if (!AFTER[effect].includes(last)) throw new Error(`${effect} came after ${last}.`);
          last = effect;
        }
        if (!hasInstance(plugin.state)) last = undefined;
        reached.add(plugin.state.phase);
      }
    });
    expect(reached.size).toBe(11);
  });

  test('a stop ends in `off`, where only an offer does anything, and then a start works', async () => {
    await check((plugin, events) => {
      plugin.send(...events, { type: 'stop', end: { kind: 'disabled' } }, 'stopped');
      const late = events.filter(({ type }) => !['offer', 'stop', 'withdraw'].includes(type));
      expect([plugin.send(...late), plugin.at]).toEqual([[], 'off disabled']);
      expect([plugin.send({ type: 'offer', eager: true }, ...RUN), plugin.at]).toEqual([
        STEPS,
        'active active',
      ]);
    });
  });
});

describe('admission', () => {
  const instance = (committed, stopping, registered) => ({ instance: { committed, stopping, registered } });
  /** `sure` lists what surely waits for the call, and `maybe` what may. */
  const admitted = (phase, hold, { sure = [], maybe = [], blocked, behind, ...facts }) =>
    admission(
      { phase, hold },
      {
        kind: 'call',
        target: 'other',
        holdsUp: (what, certain) => sure.includes(what) || (!certain && maybe.includes(what)),
        canInitialize: () => !blocked,
        wouldOvertake: () => !!behind,
        ...facts,
      },
    );
  const [start, ownStep] = [
    ['plugin', 'work'],
    ['plugin', 'work', 'instance'],
  ];

  test.each([
    ['off', 'none', {}, 'stopped'],
    ['asleep', 'none', {}, 'wake'],
    ['asleep', 'none', { outOfCpu: true }, 'outOfCpu'],
    ['asleep', 'none', { kind: 'pinned' }, 'stopped'],
    ['waiting', 'none', { outOfCpu: true, target: 'none' }, 'wait'],
    ['activating', 'none', instance(true), 'wait'],
    ['activating', 'none', { ...instance(true), maybe: ownStep }, 'deliver'],
    ['activating', 'none', { ...instance(true), sure: ownStep, kind: 'parallel', behind: true }, 'deadlock'],
    ['active', 'paused', {}, 'wait'],
    ['active', 'paused', { maybe: ['plugin'] }, 'deliver'],
    ['active', 'paused', { kind: 'pinned', live: true }, 'deliver'],
    ['asleep', 'paused', {}, 'wait'],
    ['asleep', 'paused', { sure: ['plugin'] }, 'wake'],
    ['initializing', 'paused', { ...instance(false), sure: ['plugin'] }, 'wait'],
    ['asleep', 'held', { sure: ['plugin'] }, 'initialize'],
    ['waiting', 'none', { sure: start, blocked: true }, 'deadlock'],
    ['waiting', 'none', { maybe: start, blocked: true }, 'wait'],
    ['waiting', 'none', { maybe: start, blocked: true, kind: 'event' }, 'deadlock'],
    ['initializing', 'none', { ...instance(false, false, true), maybe: ownStep }, 'deliver'],
    [
      'initializing',
      'none',
      { ...instance(false, false, true), sure: ownStep, target: 'request' },
      'deadlock',
    ],
    ['retiring', 'held', { ...instance(true, true, false), sure: ['plugin'] }, 'wait'],
    ['stopping', 'held', { ...instance(true, true, true), maybe: ownStep }, 'stopped'],
    ['stopping', 'held', { ...instance(true, true, true), sure: ownStep }, 'deliver'],
    ['stopping', 'held', { ...instance(true, true, true), maybe: ownStep, causeUnknown: true }, 'deliver'],
    ['aborted', 'held', { ...instance(false), sure: start }, 'stopped'],
  ])('%s, hold %s, %j: %s', (phase, hold, facts, expected) => {
    expect(admitted(phase, hold, facts)).toBe(expected);
  });
});
