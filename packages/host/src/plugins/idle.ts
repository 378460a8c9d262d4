import type { Instance } from './instance.ts';

/** An idle plugin is looked at this often within `idleMs`, so that no call has to reset a timer. */
const LOOKS = 4;

/** Calls `onIdle` at each look once a lazy plugin has gone unused for `idleMs`, until its instance ends. */
export function watchIdle(instance: Instance, onIdle: () => void): void {
  const { manifest, limits } = instance.version;
  if (!manifest.lazy || limits.idleMs >= 2 ** 31) return;
  const { pending } = instance.connection;
  let newestCall = -1;
  let quietLooks = 0;
  const timer = setInterval(() => {
    const busy = pending.size > 0 || instance.calls.streams.reading > 0;
    quietLooks = !busy && pending.lastId === newestCall ? quietLooks + 1 : 0;
    newestCall = busy ? -1 : pending.lastId;
    if (quietLooks >= LOOKS) onIdle();
  }, limits.idleMs / LOOKS);
  instance.ended.listen(() => clearInterval(timer));
}
