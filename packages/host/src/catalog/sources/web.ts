import { AlcoveError, quote } from '@alcove/protocol';
import { OriginList } from '../../capabilities/origins.ts';
import { type Checkpoint, download } from '../../network/follow.ts';
import type { Network } from '../../network/network.ts';
import { encodePath, type PluginFolder } from './folder.ts';

export function isWebUrl(source: string): boolean {
  return /^https?:\/\//i.test(source);
}

/** Reads manifests, entries and archives, from trusted origins only. */
export class TrustedWeb {
  readonly #network: Network;
  readonly #timeoutMs: number;
  readonly #checkpoint: Checkpoint;

  constructor(network: Network, trustedOrigins: string[], privateHosts: string[], timeoutMs: number) {
    this.#network = network;
    this.#timeoutMs = timeoutMs;
    const trusted = new OriginList(trustedOrigins);
    const refuse = (url: URL, reason: string): never => {
      throw new AlcoveError(
        'ORIGIN_DENIED',
        `No plugin is loaded from ${quote(url.origin + url.pathname)}. ${reason}`,
      );
    };
    this.#checkpoint = {
      refuse,
      admit(url) {
        if (!trusted.has(url))
          refuse(url, `Add ${quote(url.origin)} to \`trustedOrigins\` if you trust it to serve plugins.`);
        if (url.username !== '' || url.password !== '') refuse(url, 'A URL may not hold credentials.');
        return trusted.namesLocal(url) || privateHosts.includes(url.hostname);
      },
    };
  }

  read(url: string, maxBytes: number): Promise<{ bytes: Uint8Array; url: string } | undefined> {
    return download(url, {
      network: this.#network,
      checkpoint: this.#checkpoint,
      timeoutMs: this.#timeoutMs,
      maxBytes,
    });
  }

  folder(location: string): PluginFolder {
    const { origin, pathname } = new URL(location);
    this.#checkpoint.admit(new URL(location));
    const url = origin + pathname.replace(/\/?$/, '/');
    return {
      label: url,
      url,
      read: async (path, maxBytes) => (await this.read(url + encodePath(path), maxBytes))?.bytes,
    };
  }
}
