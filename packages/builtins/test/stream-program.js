/**
 * Makes some streams from a seed, joins and uses them, and gives every event and callback in the order in which they came.
 * It is sent to an isolate as text, so it uses nothing around it.
 */
export async function streamProgram(stream, seed) {
  let state = Math.imul(seed + 1, 2654435761);
  const below = (count) => {
    state = Math.imul(state ^ (state >>> 15), 2246822507) + 0x9e3779b9;
    return (state >>> 8) % count;
  };
  const pick = (...choices) => choices[below(choices.length)];
  const lines = [];
  const show = (value) =>
    value instanceof Error ? (value.code ?? value.message) : `${typeof value}:${value}`;
  const log = (what, ...values) => void lines.push([what, ...values.map(show)].join(' '));
  const logger = (what) => log.bind(undefined, what);
  const attempt = (what, task) => {
    try {
      const result = task();
      if (result instanceof Promise) result.then(logger(`${what} gives`), logger(`${what} rejects`));
      else if (typeof result !== 'object' || Buffer.isBuffer(result))
        log(what, typeof result === 'function' || result);
      return result;
    } catch (error) {
      return log(`${what} throws`, error);
    }
  };
  const pace = () =>
    pick(
      (task) => task(),
      (task) => task(),
      process.nextTick,
      queueMicrotask,
      setImmediate,
    );
  /** A method that calls back at its own pace, and now and then with an error. */
  const method = (name, result = () => []) => {
    const [later, failsAt] = [pace(), below(12)];
    let calls = 0;
    return function (...args) {
      const done = args.pop();
      log(name, ...args);
      const fails = calls++ === failsAt;
      later(() => (fails ? done(new Error(name)) : done(null, ...result.apply(this, args))));
    };
  };
  const objectMode = below(2) === 0;
  const common = (name) => ({
    objectMode: below(10) ? objectMode : !objectMode,
    highWaterMark: pick(0, 1, 2, 3, undefined),
    autoDestroy: below(8) > 0,
    allowHalfOpen: below(4) > 0,
    ...(below(6) === 0 && { construct: method(`${name} construct`) }),
    ...(below(6) === 0 && { destroy: method(`${name} destroy`) }),
  });
  const chunks = () =>
    Array.from({ length: below(5) }, () => pick('a', 'bc', 'def', 'é', 'gh', '', below(4) ? 'i' : 7));
  const reads = (name) => {
    const [later, left, fails] = [pace(), chunks(), below(8) === 0];
    return {
      read() {
        later(() => {
          if (left.length === 0 && fails) this.destroy(new Error(name));
          else log(`${name} push`, this.push(left.shift() ?? null));
        });
      },
    };
  };
  const writes = (name) => ({
    write: method(`${name} write`),
    ...(below(3) === 0 && { final: method(`${name} final`) }),
    ...(below(5) === 0 && { writev: method(`${name} writev`) }),
  });
  const generator = (name) => {
    const [failsAt, waits] = [below(10), below(3) === 0];
    return async function* (source) {
      let count = 0;
      try {
        for await (const chunk of source) {
          if (waits) await new Promise(setImmediate);
          if (++count === failsAt) throw new Error(name);
          yield chunk;
        }
        if (failsAt === 0) throw new Error(`${name} late`);
      } finally {
        log(`${name} returns`);
      }
    };
  };
  const all = [];
  const watch = (name, made) => {
    if (typeof made?.on !== 'function') return made;
    for (const event of ['error', 'close', 'end', 'finish', 'drain', 'pause', 'resume'])
      made.on(event, logger(`${name} ${event}`));
    all.push([name, made]);
    return made;
  };
  const make = (name, ...makers) => watch(name, pick(...makers)());
  const source = (name) =>
    make(
      name,
      () => new stream.Readable({ ...common(name), ...reads(name) }),
      () => new stream.Duplex({ ...common(name), ...reads(name), ...writes(name) }),
      () => stream.Readable.from(chunks(), common(name)),
      () => stream.Readable.from(generator(name)(chunks())),
    );
  const middle = (name) =>
    make(
      name,
      () => new stream.PassThrough(common(name)),
      () =>
        new stream.Transform({
          ...common(name),
          transform: method(name, (chunk) => [chunk]),
          flush: method(`${name} flush`),
        }),
      () => stream.Duplex.from(generator(name)),
      () => stream.Duplex.from({ readable: source(`${name}r`), writable: sink(`${name}w`) }),
      () => generator(name),
    );
  const sink = (name) =>
    make(
      name,
      () => new stream.Writable({ ...common(name), ...writes(name) }),
      () => new stream.Duplex({ ...common(name), ...reads(name), ...writes(name) }),
    );
  const middles = () => Array.from({ length: below(3) }, (_, index) => middle(`m${index}`));
  const uses = {
    write: (it, what) => it.write?.(pick('x', 'yz', 'long'), ...pick([], [logger(what)], ['latin1'])),
    end: (it, what) => it.end?.(...pick([], ['e'], [logger(what)])),
    cork: (it) => it[pick('cork', 'uncork')]?.(),
    read: (it) => it.read?.(pick(undefined, 0, 1, 2)),
    data: (it, what) => it.on('data', logger(what)),
    readable: (it, what) => it.on('readable', () => log(what, it.read?.())),
    flow: (it) => it[pick('pause', 'resume')]?.(),
    toArray: (it) => it.toArray?.(),
    finished: (it, what) =>
      stream.finished(it, pick({}, { readable: false }, { writable: false }), logger(what)),
    destroy: (it) => (below(2) ? it.destroy(pick(undefined, new Error('destroyed'))) : undefined),
  };
  const start = () => {
    attempt(
      'start',
      pick(
        () => source('r'),
        () => sink('w'),
        () => middle('m'),
        () => stream.duplexPair(common('p')).map((side, index) => watch(`p${index}`, side)),
        () => source('r').pipe(sink('w')),
        () => stream.pipeline(source('r'), ...middles(), sink('w'), logger('pipeline')),
        () => stream.promises.pipeline(source('r'), ...middles(), sink('w'), { end: below(4) > 0 }),
        () => watch('c', stream.compose(middle('h'), ...middles(), pick(middle, sink)('t'))),
        () => watch('c', source('r').compose(middle('t'))).toArray(),
      ),
    );
    for (let count = below(7); count > 0 && all.length > 0; count--) {
      const [name, it] = pick(all.at(-1), pick(...all));
      const use = pick('write', 'end', ...Object.keys(uses));
      pace()(() => attempt(`${name}.${use}`, () => uses[use](it, `${name}.${use} calls`)));
    }
  };
  await new Promise(setImmediate);
  pick(setImmediate, queueMicrotask)(start);
  for (let quiet = 0, seen = 0; quiet < 8; seen = lines.length) {
    await new Promise(setImmediate);
    quiet = lines.length === seen ? quiet + 1 : 0;
  }
  for (const [name, it] of all)
    log(name, it.destroyed, it.errored, it.readableLength, it.writableLength, it.readableFlowing);
  return lines;
}
