import { AlcoveError, quote, toError } from '@alcove/protocol';
import { whenAll } from '@alcove/protocol/lazy-part';
import { comparing } from '../catalog/ceiling.ts';
import { PluginCode } from '../catalog/modules/code.ts';
import { PluginFiles } from '../catalog/modules/files.ts';
import { withRequest } from '../catalog/request.ts';
import {
  type Locator,
  labelOf,
  type OpenedPlugin,
  type PluginOrigin,
  type PluginSource,
} from '../catalog/sources/locate.ts';
import type { Version } from '../catalog/version.ts';
import { DEFAULT_CONCURRENCY, Limiter } from '../limiter.ts';
import type { Scope } from '../scope.ts';
import { admit } from './admit.ts';
import type { BatchResult, Lifecycle } from './lifecycle.ts';
import { loadPartsFor } from './parts.ts';
import { assertHostVersion, loadFailure, locatorOf } from './reading.ts';

type Outcome = { version: Version } | { label: string; error: Error };

/** Reads plugins into a root host: manifest, grant, then code. None of that code runs. */
export class Loader {
  readonly #scope: Scope;
  readonly #lifecycle: Lifecycle;
  readonly #locator: Locator;
  readonly #limiter: Limiter;
  /** A grant may be a dialog, and a user can answer one at a time. */
  readonly #consent = new Limiter(1);

  constructor(lifecycle: Lifecycle) {
    const { scope } = lifecycle;
    this.#scope = scope;
    this.#lifecycle = lifecycle;
    this.#locator = locatorOf(scope);
    this.#limiter = new Limiter(scope.options.maxConcurrentLoads ?? DEFAULT_CONCURRENCY);
  }

  async load(sources: PluginSource[]): Promise<BatchResult> {
    const scope = this.#scope;
    scope.assertAccepting();
    // A sandbox can warm up while the files are read.
    scope.resources.sandboxFor(false);
    const reading = Promise.all(sources.map((source) => this.#readAll(source)));
    const outcomes = (await scope.closing.race(reading)).flat();
    scope.assertOpen();

    const result: BatchResult = { ok: [], failed: [] };
    const accepted = this.#withoutDuplicates(outcomes, result.failed);
    if (scope.options.onError === 'throw' && result.failed[0]) throw result.failed[0].error;
    for (const version of accepted) {
      result.ok.push(this.#lifecycle.add(version).name);
    }
    for (const { error } of result.failed) scope.warn(error.message);
    return result;
  }

  /** Reads a plugin anew, from where it came or from `source`. */
  async reread(running: Version, source: PluginSource | undefined): Promise<Version> {
    if (running.installed) {
      if (source === undefined) return { ...running };
      const { name } = running.manifest;
      throw new AlcoveError(
        'LOAD_FAILED',
        `${quote(name)} is installed. Give its new source to \`install\`.`,
        { plugin: name },
      );
    }
    // Tenants follow the new version later, when the page may be offline.
    if (!comparing.loaded) await this.#scope.closing.race(comparing.load());
    const origins = source === undefined ? [running.origin] : await this.#locator.locate(source);
    const [origin] = origins;
    if (!origin || origins.length > 1)
      throw new AlcoveError('LOAD_FAILED', 'A reload takes a source of exactly one plugin.', {
        plugin: running.manifest.name,
      });
    return this.#read(origin, running);
  }

  async #readAll(source: PluginSource): Promise<Outcome[]> {
    const failed =
      (label: string) =>
      (thrown: unknown): Outcome => ({ label, error: loadFailure(label, thrown) });
    try {
      const origins = await this.#limiter.run(() => this.#locator.locate(source));
      return await Promise.all(
        origins.map((origin) => this.#read(origin).then((version) => ({ version }), failed(origin.label))),
      );
    } catch (error) {
      return [failed(labelOf(source))(error)];
    }
  }

  async #read(origin: PluginOrigin, running?: Version): Promise<Version> {
    let name = running?.manifest.name;
    try {
      const opened = await this.#limiter.run(() => origin.open());
      if (name !== undefined && opened.manifest.name !== name) {
        throw new AlcoveError(
          'INVALID_MANIFEST',
          `${quote(name)} is now named ${quote(opened.manifest.name)}. Unload it, and load the new one.`,
        );
      }
      name = opened.manifest.name;
      if (!running && this.#lifecycle.plugins.has(name)) throw this.#duplicate(name, origin);
      opened.manifest = await withRequest(opened, this.#scope.options.request);
      return await this.#admit(origin, opened, running);
    } catch (error) {
      throw loadFailure(origin.label, error, name);
    }
  }

  async #admit(
    origin: PluginOrigin,
    { manifest, folder, entry }: OpenedPlugin,
    running: Version | undefined,
  ): Promise<Version> {
    const { options, resources, contributions, closing } = this.#scope;
    assertHostVersion(manifest, options.version);
    await closing.race(contributions.defined.prepareFor(manifest, origin.label));
    const { limits, sharedLimits } = this.#scope.limits.atRoot(manifest);
    const ceiling = await this.#consent.run(() => this.#scope.ceilingFor(manifest, running));
    const files = new PluginFiles(manifest, folder, limits);
    const code = new PluginCode(files, entry, manifest.packages === 'node', resources);
    const version = admit(
      this.#scope,
      { manifest, code, limits, sharedLimits, origin, watchPath: folder.watchPath },
      [ceiling],
    );
    await whenAll([
      this.#limiter.run(() => code.entryGraph(version.permissions)),
      loadPartsFor(this.#scope, version),
    ]);
    return version;
  }

  /** Of two plugins with one name, or that declare one command, the first that was named stays. */
  #withoutDuplicates(outcomes: Outcome[], failed: BatchResult['failed']): Version[] {
    const { commands } = this.#scope;
    const { plugins } = this.#lifecycle;
    const accepted = new Map<string, Version>();
    for (const outcome of outcomes) {
      if ('error' in outcome) {
        failed.push({ plugin: (outcome.error as AlcoveError).plugin ?? outcome.label, error: outcome.error });
        continue;
      }
      const { manifest, origin } = outcome.version;
      try {
        if (plugins.has(manifest.name) || accepted.has(manifest.name))
          throw this.#duplicate(manifest.name, origin);
        commands.assertDeclarable(manifest);
        commands.declare(manifest);
        accepted.set(manifest.name, outcome.version);
      } catch (error) {
        failed.push({ plugin: manifest.name, error: toError(error) });
      }
    }
    for (const { manifest } of accepted.values()) commands.undeclare(manifest);
    return [...accepted.values()];
  }

  #duplicate(plugin: string, { label }: PluginOrigin): AlcoveError {
    const message = `A plugin named ${quote(plugin)} is loaded already, so the one from ${quote(label)} is not. Use \`reloadPlugin\` to replace it.`;
    return new AlcoveError('DUPLICATE', message, { plugin });
  }
}
