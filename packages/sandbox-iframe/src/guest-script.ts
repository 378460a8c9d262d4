// The guest's code, as text for a frame. The part that the page runs too is downloaded once, as the function
// `sharedCode`, and `toString` gives its text. `scripts/shared-code.js` makes that function.
//
// This rests on the application's bundler leaving the function whole. One that compiles for older browsers, counts
// coverage or keeps names makes it call helpers that lie outside it. `sample` is in the same file, and shows whether
// that has happened. If it has, the page downloads the text as Alcove's build made it.
import { ownCode, sample, sampleFingerprint, sharedCode } from 'guest:code';
import { LazyPart } from '@alcove/protocol/lazy-part';
import { fingerprintOf } from './fingerprint.ts';

const sharedText = new LazyPart('sandboxes', 'sharedText', () => import('guest:shared-text'));

const scriptWith = (shared: string): string => `(()=>{"use strict";return(${ownCode})((${shared})())})()`;

/** An expression whose value is the guest's `boot`. It is empty while `downloadGuest` returns a promise. */
let script = fingerprintOf(`${sample}`) === sampleFingerprint ? scriptWith(`${sharedCode}`) : '';

export { script as default };

/** Returns a promise if no frame can be started yet. */
export function downloadGuest(): Promise<void> | undefined {
  if (script) return undefined;
  return sharedText.load().then((loaded) => {
    script = scriptWith(loaded.sharedText);
  });
}
