import { type Duplex, Stream } from './library.ts';

/** Two streams, each of which reads what is written to the other. */
export function duplexPair(options?: object): [Duplex, Duplex] {
  /** For each side, the callback of the other side's write that it has yet to read. */
  const unread: ((() => void) | undefined)[] = [];
  const side = (own: 0 | 1, other: 0 | 1): Duplex =>
    new Stream.Duplex({
      read() {
        const done = unread[own];
        unread[own] = undefined;
        done?.();
      },
      write(chunk, _encoding, done) {
        // An empty chunk does not lead to another read.
        if (chunk.length === 0) return process.nextTick(done);
        unread[other] = done;
        pair[other].push(chunk);
      },
      final(done) {
        pair[other].on('end', done);
        pair[other].push(null);
      },
      destroy(error, done) {
        // The other side would otherwise wait for ever. It is not given the error, for which it may have no listener.
        process.nextTick(() => {
          if (error) pair[other].destroy();
          else if (!pair[other].destroyed) pair[other].push(null);
        });
        done(error);
      },
      ...options,
    });
  const pair: [Duplex, Duplex] = [side(0, 1), side(1, 0)];
  return pair;
}
