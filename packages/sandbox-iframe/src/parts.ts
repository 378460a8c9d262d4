import { LazyPart, whenAll } from '@alcove/protocol/lazy-part';
import { downloadGuest } from './guest-script.ts';
import type { Realm } from './messages.ts';

export const documents = new LazyPart('documents', 'documentScript', () => import('./document-support.ts'));
export const viewsScript = new LazyPart('views', 'default', () => import('./views-script.ts'));

/** Returns a promise if no frame for this realm can be started yet. */
export function downloadFor(realm: Realm): Promise<unknown> | undefined {
  const guest = downloadGuest();
  return realm === 'document' && !documents.loaded ? whenAll([guest, documents.load()]) : guest;
}
