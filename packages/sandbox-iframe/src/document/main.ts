// Runs in a plugin's document before the plugin does, and stands in for what a confined frame lacks. It is a
// courtesy: a plugin that gets around it meets the frame's policy, and the host checks all that it asks for.
import type { DocumentHost } from '../messages.ts';
import { allowDocumentAsBase } from './base-url.ts';
import { routeClipboard } from './clipboard.ts';
import { createDownloads } from './downloads.ts';
import { Files } from './files.ts';
import { keepFormsInPlace } from './forms.ts';
import { keepOwnHistory } from './history.ts';
import { routeLinks } from './links.ts';
import { loadResources } from './resources.ts';
import { installStorage } from './storage.ts';

function explainDialogs({ warn }: DocumentHost): void {
  for (const [name, result] of Object.entries({ alert: undefined, confirm: false, prompt: null }))
    Reflect.set(window, name, () => {
      warn(`A frame cannot show ${name}(), so it gave ${result}. Use a <dialog>.`);
      return result;
    });
}

export function boot(host: DocumentHost): void {
  if (document.baseURI !== location.href)
    host.warn(
      "Its document's base URL could not be hidden, as under a page's `base-uri` policy. Serve this version's `alcove/sandbox.html`, and pass its URL as `sandboxUrl`.",
    );
  const files = new Files(host);
  allowDocumentAsBase(host.entryUrl);
  installStorage();
  explainDialogs(host);
  keepFormsInPlace();
  routeLinks(host, createDownloads(host, files), keepOwnHistory());
  routeClipboard(host);
  loadResources(files, host.entryUrl);
}
