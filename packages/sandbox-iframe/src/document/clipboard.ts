import { messageOf } from '@alcove/protocol';
import type { DocumentHost } from '../messages.ts';

/** The page writes to the clipboard, if the plugin may. */
export function routeClipboard(host: DocumentHost): void {
  const { clipboard } = navigator;
  // A page that is not served over HTTPS has none.
  if (!clipboard) return;
  const write = clipboard.write.bind(clipboard);
  const throughHost = async (item: ClipboardItem): Promise<void> => {
    const parts = item.types.map(async (type) => [type, await (await item.getType(type)).arrayBuffer()]);
    await host.copy(Object.fromEntries(await Promise.all(parts)));
  };
  clipboard.write = async ([item]) => {
    if (!item) return;
    // WebKit writes only while it handles the gesture, which is over when the page is asked. Chromium, which has
    // `featurePolicy`, lets only the page write.
    const here = host.mayCopy && !('featurePolicy' in document) ? [write([item])] : [];
    await Promise.any([throughHost(item), ...here]).catch(({ errors }: AggregateError) => {
      throw new DOMException(messageOf(errors[0]), 'NotAllowedError');
    });
  };
  clipboard.writeText = (text) =>
    clipboard.write([new ClipboardItem({ 'text/plain': new Blob([String(text)], { type: 'text/plain' }) })]);
}
