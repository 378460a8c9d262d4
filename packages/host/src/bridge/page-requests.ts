import { AlcoveError, type HostMethods, type PageActions, quote } from '@alcove/protocol';
import type { Permissions } from '../capabilities/permissions.ts';
import { text } from './arguments.ts';
import { bytes } from './data-arguments.ts';

/** What every browser's clipboard takes. */
const CLIPBOARD_TYPES = ['text/plain', 'text/html', 'image/png'];
const LONGEST_FILE_NAME = 200;

/** What a plugin's document asks the page to do for it. Each needs a gesture of the user's, which only the page knows of. */
export function pageRequests(
  permissions: Permissions,
  actions: PageActions,
): Pick<HostMethods, 'open' | 'copy' | 'download'> {
  return {
    async open(href) {
      const url = permissions.requireLink(text(href));
      if (!(await actions.open(url))) permissions.refuseWithoutGesture('link', url);
    },
    async copy(given) {
      const parts = Object.entries(given ?? {}).map(([type, part]) => [type, bytes(part)] as const);
      const other = parts.find(([type]) => !CLIPBOARD_TYPES.includes(type));
      if (other || parts.length === 0)
        throw new AlcoveError(
          'CONTRACT',
          `Only ${CLIPBOARD_TYPES.join(', ')} can be copied, and not ${quote(other?.[0] ?? 'nothing')}.`,
        );
      const target = parts.map(([type]) => type).join(', ');
      permissions.requireFrame('clipboard', target);
      if (!(await actions.copy(Object.fromEntries(parts))))
        permissions.refuseWithoutGesture('clipboard', target);
    },
    async download(given, content) {
      // The end is kept, for its extension. Invisible characters could make one extension look like another.
      const name = text(given)
        .slice(-LONGEST_FILE_NAME)
        .replace(/[\p{Cc}\p{Cf}/\\]/gu, '_');
      const file = bytes(content);
      permissions.requireFrame('downloads', name);
      if (!(await actions.download(name, file))) permissions.refuseWithoutGesture('downloads', name);
    },
  };
}
