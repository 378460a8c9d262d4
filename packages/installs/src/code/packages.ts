import { toManifest } from '@alcove/host/catalog/manifest/read';
import * as uncommon from '@alcove/host/catalog/manifest/uncommon';
import { provideUncommon } from '@alcove/host/catalog/manifest/uncommon-part';
import { PluginCode } from '@alcove/host/catalog/modules/code';
import { PluginFiles } from '@alcove/host/catalog/modules/files';
import { hasCapabilities } from '@alcove/host/catalog/request';
import type { PluginOrigin } from '@alcove/host/catalog/sources/locate';
import type { PluginPackage } from '@alcove/host/catalog/version';
import { assertHostVersion, locatorOf, trustedWebOf } from '@alcove/host/lifecycle/reading';
import type { Scope } from '@alcove/host/scope';
import { areEqual } from '@alcove/host/storage/adapter';
import { AlcoveError, quote } from '@alcove/protocol';
import type { CodeStore } from '../storage/code-store.ts';
import { decode, encode } from '../storage/format.ts';
import { type Body, type Head, hashOf, type KeptCode } from './kept-code.ts';
import { type Contents, keptFolder } from './kept-folder.ts';

export interface KeptPackage {
  package: PluginPackage;
  /** If it has none, the root's `request` has said at the install what it asks for. */
  hasCapabilities: boolean;
  /** The body, until an install has stored it. */
  supplied: Uint8Array | undefined;
}

function refusal(plugin: string, problem: string): AlcoveError {
  return new AlcoveError('INTEGRITY', `The stored code of ${quote(plugin)} ${problem}.`, { plugin });
}

const damaged = (name: string): AlcoveError => refusal(name, 'is missing or damaged. Install it again');

/** The installed code that one root has in use. Tenants with the same hash get the same package, and so share its modules. */
export class Packages {
  readonly #root: Scope;
  readonly #store: CodeStore;
  readonly #inUse = new Map<string, WeakRef<KeptPackage>>();
  readonly #forget = new FinalizationRegistry<string>(
    (hash) => void (this.#inUse.get(hash)?.deref() || this.#inUse.delete(hash)),
  );

  constructor(root: Scope, store: CodeStore) {
    // What is stored must be restored on a page that is offline.
    provideUncommon(uncommon);
    this.#root = root;
    this.#store = store;
  }

  /** Reads the head alone. The body is read when the plugin first starts. */
  async stored(name: string, hash: string): Promise<KeptPackage> {
    const inUse = this.#inUse.get(hash)?.deref();
    if (inUse) return inUse;
    const head = await this.#store.head(hash);
    if (!head || (await hashOf(head)) !== hash) throw damaged(name);
    return this.#open(name, hash, head);
  }

  /** For code that may not be stored yet. */
  supplied(name: string, { hash, head, body }: KeptCode): KeptPackage {
    const kept = this.#open(name, hash, head);
    kept.supplied = body;
    return kept;
  }

  #open(name: string, hash: string, bytes: Uint8Array): KeptPackage {
    const inUse = this.#inUse.get(hash)?.deref();
    if (inUse) return inUse;
    const { options, resources } = this.#root;
    const head = decode<Head>(bytes, `The stored code of ${quote(name)}`);
    const manifest = toManifest(head.manifest, name);
    if (options.trustedKeys && !options.trustedKeys.some((key) => key.trim() === head.signer))
      throw refusal(name, 'is not signed by one of `trustedKeys`');
    assertHostVersion(manifest, options.version);
    const { limits, sharedLimits } = this.#root.limits.atRoot(manifest);
    const folder = keptFolder(name, head, async () => {
      const body = kept.supplied ?? (await this.#store.body(hash, head.body.length));
      if (!body || (await hashOf(body)) !== head.body.hash) throw damaged(name);
      return this.#contents(name, head, decode<Body>(body, `The stored code of ${quote(name)}`));
    });
    const files = new PluginFiles(manifest, folder, limits);
    const code = new PluginCode(files, head.entry, manifest.packages === 'node', resources);
    const origin: PluginOrigin = {
      label: name,
      open: async () => ({ manifest, folder, entry: head.entry, written: head.manifest }),
    };
    const kept: KeptPackage = {
      package: { manifest, code, limits, sharedLimits, origin, watchPath: undefined },
      hasCapabilities: hasCapabilities(head.manifest),
      supplied: undefined,
    };
    this.#inUse.set(hash, new WeakRef(kept));
    this.#forget.register(kept, hash);
    return kept;
  }

  async #contents(name: string, { url, manifest, entry }: Head, body: Body): Promise<Contents> {
    const root = this.#root;
    const { archive } = body;
    if (!archive) {
      if (root.options.trustedKeys) throw damaged(name);
      if (url === undefined) return { body };
      return { body, rest: { read: (path, most) => trustedWebOf(root).folder(url).read(path, most) } };
    }
    // This checks the signature. That does not cover the head, so the head must say what the archive does.
    const [origin] = await locatorOf(root).locate(Object.assign(archive, { name }));
    const opened = await (origin as PluginOrigin).open();
    const isSame = areEqual(await encode(opened.written), await encode(manifest)) && opened.entry === entry;
    if (!isSame || url !== undefined) throw damaged(name);
    return { body: { ...body, archive: undefined, files: [] }, rest: opened.folder };
  }
}
