// A host's refusal names options of `Host`. The author has the flags of `alcove dev` instead.
import { isLocalName } from '@alcove/host/capabilities/origins';
import { PRIVATE_ADDRESS_HINT } from '@alcove/host/network/network';
import { denialHint, factsOf, type RefusalEvent } from '@alcove/protocol';
import type { AllowOptions } from '../../allow.ts';

/** A name may be the plugin's choice, and the author will paste it into a shell. */
function forShell(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** `--allow` alone withdraws all else, so the flags that are in force are named too. */
function restartWith({ allow = [], allowAll }: AllowOptions, added: string): string {
  const flags = [...allow, added].map((item) => `--allow ${forShell(item)}`);
  return `To allow it, start \`alcove dev\` with: ${[...(allowAll ? ['--allow-all'] : []), ...flags].join(' ')}`;
}

/** The refusal's message, with the flags that would allow the call if there are any. */
export function withFlags(
  { plugin, capability, target, message }: RefusalEvent,
  allowed: AllowOptions,
): string {
  const form = factsOf(capability)?.form;
  const url = form === 'origins' ? URL.parse(target) : null;
  const added = form === 'flag' ? capability : `${capability}=${url?.origin ?? target}`;
  if (url && message.includes(PRIVATE_ADDRESS_HINT)) {
    const way = isLocalName(url.hostname)
      ? restartWith(allowed, added)
      : '`alcove dev` can allow a local server only by its address or as localhost, so use one of those in the URL and the manifest.';
    return message.replace(PRIVATE_ADDRESS_HINT, () => `Its address is not a public one. ${way}`);
  }
  const notGranted = denialHint(plugin, capability, true);
  if (!message.includes(notGranted)) return message;
  return `${message.replace(notGranted, 'Its manifest requests it, but it is not granted.')} ${restartWith(allowed, added)}`;
}
