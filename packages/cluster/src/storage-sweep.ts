import type { Cluster, Redis } from 'ioredis';
import type { RedisLink } from './link.ts';
import { storagePrefix } from './names.ts';
import type { RedisOptions } from './options.ts';

const SCANNED_AT_ONCE = 200;
const SUFFIX = ':expiry';

/**
 * Goes round the scopes that have entries with a time to live. It finds them by their keys, because on a Redis Cluster no
 * script could keep a list of them.
 */
export class ExpiryScan {
  readonly #link: RedisLink;
  readonly #keyPrefix: string;
  readonly #pattern: string;
  #node = 0;
  #cursor = '0';

  constructor(link: RedisLink, options: RedisOptions) {
    this.#link = link;
    // ioredis puts its `keyPrefix` before keys, but not before a pattern.
    this.#keyPrefix = link.client.options.keyPrefix ?? '';
    const literal = this.#keyPrefix + storagePrefix(options, '\0') + SUFFIX;
    this.#pattern = literal.replace(/[\\*?[\]]/g, '\\$&').replace('\0', '*');
  }

  /** What the keys of the next few scopes start with. */
  async next(): Promise<string[]> {
    const { client } = this.#link;
    const [cursor, keys] = await this.#link.ask(() => {
      const nodes = client.isCluster ? (client as Cluster).nodes('master') : [client as Redis];
      const node = nodes[this.#node % nodes.length] as Redis;
      return node.scan(this.#cursor, 'MATCH', this.#pattern, 'COUNT', SCANNED_AT_ONCE);
    });
    this.#cursor = cursor;
    if (cursor === '0') this.#node++;
    return keys.map((key) => key.slice(this.#keyPrefix.length, -SUFFIX.length));
  }
}
