import { messageOf } from '@alcove/protocol';
import type { DocumentHost } from '../messages.ts';

/** The page writes to the clipboard, if the plugin may. Reading stays refused by the browser. */
export function routeClipboard(host: DocumentHost): void {
  const copy = async (parts: [type: string, blob: Blob | Promise<Blob>][]): Promise<void> => {
    const read = parts.map(async ([type, blob]) => [type, await (await blob).arrayBuffer()]);
    await host.copy(Object.fromEntries(await Promise.all(read))).catch((error) => {
      throw new DOMException(messageOf(error), 'NotAllowedError');
    });
  };
  // A page that is not served over HTTPS has no clipboard to write to.
  if (!navigator.clipboard) return;
  navigator.clipboard.writeText = (text) => copy([['text/plain', new Blob([String(text)])]]);
  navigator.clipboard.write = async ([item]) =>
    item && copy(item.types.map((type) => [type, item.getType(type)]));
}
