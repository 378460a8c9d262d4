import { pausedMs } from '@alcove/protocol';
import type { PluginLog } from '../diagnostics/logs.ts';
import type { Instance } from './instance.ts';

/** An idle plugin is looked at this often within `idleMs`, so that no call has to reset a timer. */
const LOOKS = 4;

/**
 * Calls `stop` at each look once a lazy plugin has gone unused for `idleMs`. One that is in the middle of its own
 * work, such as a service call or a fetch, gets up to `callMs` more. `stop` says whether it has stopped the plugin.
 */
export function watchIdle(instance: Instance, log: PluginLog, stop: () => boolean): void {
  const { version, connection, calls } = instance;
  const { idleMs, callMs } = version.limits;
  if (!version.manifest.lazy || idleMs >= 2 ** 31) return;
  /** The number of the newest call at the last look, or -1 if the plugin was serving one then. */
  let newestCall = -1;
  let quietLooks = 0;
  let looking = false;
  let paused = pausedMs();
  let requests = 0;
  let unanswered = 0;
  calls.onRequest = (method, answered) => {
    // An open WebSocket always has a read under way.
    if (method === 'socketRead') return;
    requests++;
    if (!answered) return;
    unanswered++;
    answered.then(() => unanswered--);
  };
  const ping = (): Promise<unknown> => {
    // A ping is no use of the plugin.
    newestCall++;
    return connection.call('ping', [], [], { label: 'a ping', untimed: true });
  };
  const isWorking = async (): Promise<boolean> => {
    if (unanswered > 0 || requests === 0) return unanswered > 0;
    const before = requests;
    // An answer may be on its way to the guest. The request that follows from it comes before the second ping is back.
    await ping().then(ping);
    return requests > before;
  };
  const isServing = (): boolean => connection.pending.size > 0 || calls.streams.reading > 0;
  const isUsed = (): boolean => isServing() || connection.pending.lastId !== newestCall;
  const look = async (): Promise<void> => {
    const pausedBefore = paused;
    paused = pausedMs();
    if (paused > pausedBefore) return;
    quietLooks = isUsed() ? 0 : quietLooks + 1;
    newestCall = isServing() ? -1 : connection.pending.lastId;
    if (quietLooks < LOOKS) return;
    const working = await isWorking();
    if (isUsed() || (working && (quietLooks - LOOKS) * (idleMs / LOOKS) < callMs)) return;
    if (stop() && working)
      log.write(
        'warn',
        'It was stopped for `limits.idleMs`, though still at work `limits.callMs` after that time.',
      );
  };
  const timer = setInterval(async () => {
    if (looking) return;
    looking = true;
    await look().catch(() => {});
    looking = false;
  }, idleMs / LOOKS);
  instance.ended.listen(() => clearInterval(timer));
}
