import { AlcoveError, deadlineNow, ProtocolViolation, quote, type RunChange } from '@alcove/protocol';
import { deserialize } from '@alcove/rpc/codec/read-stored';
import { PATIENCE_MS, within } from '../calls/cancellation.ts';
import type { StorageChange } from './adapter.ts';
import type { StorageQueue } from './queue.ts';

type Bytes = Uint8Array | undefined;

export interface Update {
  key: string;
  queue: StorageQueue;
  run: RunChange;
  /** How long it is tried again while others keep changing the key. */
  longestMs: number;
  /** Counts bytes that are kept outside the queue's turn, or throws. Returns a function that gives them back. */
  hold(bytes: number): () => void;
  changeTo(value: unknown): Promise<StorageChange>;
  /** These two are called in the queue's turn. `swap` resolves to false if the key no longer has `before`. */
  read(): Promise<Bytes>;
  swap(before: Bytes, change: StorageChange): Promise<boolean>;
}

/** A function that is still running when its update gives up the queue's turn. */
interface Running {
  before: Bytes;
  begun: Promise<unknown>;
}

function valueIn(answer: unknown): unknown {
  if (Array.isArray(answer)) return answer[0];
  throw new ProtocolViolation('something else where the result of an update belongs');
}

/**
 * An update keeps the queue's turn while its function runs, so it takes effect in the order made. It gives the turn up if
 * the function returns a promise, which may be waiting for storage itself, or does not answer within `PATIENCE_MS`. Either
 * way the new value is written only if the old one is still there.
 */
export async function runUpdate(update: Update): Promise<void> {
  const { key, queue, run, longestMs } = update;
  const { updating } = queue;
  const deadline = deadlineNow() + longestMs;
  /** Resolves when this update has ended, or has had `PATIENCE_MS` outside the queue. */
  const { promise: over, resolve: letNextBegin } = Promise.withResolvers<void>();
  let tries = 0;

  const begin = async (): Promise<Running | 'done'> => {
    for (;;) {
      if (tries++ > 0 && deadlineNow() > deadline) {
        const message = `Others have kept changing ${quote(key)} for \`limits.callMs\` (${longestMs} ms), so its update was given up. Nothing was changed.`;
        throw new AlcoveError('TIMEOUT', message);
      }
      const before = await update.read();
      const begun = Promise.resolve(run('begin', before && deserialize(before)));
      if (!(await within(PATIENCE_MS, begun)) || (await begun) === null) return { before, begun };
      if (await update.swap(before, await update.changeTo(valueIn(await begun)))) return 'done';
    }
  };

  const finish = async ({ before, begun }: Running): Promise<Running | 'done'> => {
    const releases = [update.hold(before?.length ?? 0)];
    try {
      const change = await update.changeTo(valueIn((await begun) ?? (await run('finish'))));
      releases.push(update.hold(change.size));
      return await queue.run(async () => ((await update.swap(before, change)) ? 'done' : begin()));
    } finally {
      for (const release of releases) release();
    }
  };

  // Updates of one key that leave the queue take turns. If a thousand ran at once, all but one would have to run again.
  let earlier: Promise<unknown> | undefined;
  try {
    let state = await queue.run(async () => {
      earlier = updating.get(key);
      const begun = earlier ? undefined : await begin();
      if (begun !== 'done') updating.set(key, over);
      return begun;
    });
    if (!state) {
      await earlier;
      state = await queue.run(begin);
    }
    if (state !== 'done') within(PATIENCE_MS, over).then(() => letNextBegin());
    while (state !== 'done') state = await finish(state);
  } finally {
    letNextBegin();
    if (updating.get(key) === over) updating.delete(key);
  }
}
