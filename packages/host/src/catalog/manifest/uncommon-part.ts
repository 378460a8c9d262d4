import { LazyPart } from '@alcove/protocol/lazy-part';
import type * as code from './uncommon.ts';

type Uncommon = typeof code;

const part = new LazyPart(
  "version ranges and other loaders' manifests",
  'translate',
  () => import('./uncommon.ts'),
);

export async function loadUncommon(): Promise<Uncommon> {
  return part.loaded ?? part.load();
}

/** For a caller that imports `uncommon.ts` itself, because it reads manifests without waiting or downloading. */
export function provideUncommon(imported: Uncommon): void {
  part.loaded = imported;
}

/** The code is there for each manifest that needs it, from the time that the manifest is read. */
export function uncommon(): Uncommon {
  if (!part.loaded)
    throw new TypeError('A manifest is being read before `prepareToRead` has been awaited for it.');
  return part.loaded;
}
