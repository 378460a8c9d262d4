import type { Scope } from '../scope.ts';
import type { Instance } from './instance.ts';

/** An idle plugin is looked at this often within `idleMs`, so that no call has to reset a timer. */
const LOOKS = 4;

function isNeeded(scope: Scope, instance: Instance): boolean {
  const { name } = instance.version.manifest;
  if ([...scope.instances].some(({ version }) => Object.hasOwn(version.manifest.dependsOn, name)))
    return true;
  return instance.registrations
    .list()
    .some(({ kind, entry }) => kind === 'view' && scope.views.isShown(entry.key));
}

/** Calls `onIdle` when a lazy plugin has gone unused for `idleMs`. It gets a way to ask whether that still holds. */
export function watchIdle(
  scope: Scope,
  instance: Instance,
  onIdle: (stillIdle: () => boolean) => void,
): void {
  const { manifest, limits } = instance.version;
  if (!manifest.lazy || limits.idleMs >= 2 ** 31) return;
  const { pending } = instance.connection;
  let calls = -1;
  let quiet = 0;
  const unused = (): boolean => pending.size === 0 && pending.total === calls;
  const stillIdle = (): boolean => unused() && !isNeeded(scope, instance);
  const timer = setInterval(() => {
    quiet = unused() ? quiet + 1 : 0;
    calls = pending.size === 0 ? pending.total : -1;
    if (quiet >= LOOKS && stillIdle()) onIdle(stillIdle);
  }, limits.idleMs / LOOKS);
  instance.signal.addEventListener('abort', () => clearInterval(timer));
}
