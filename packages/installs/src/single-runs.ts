import type { Cause } from '@alcove/host';
import type { Config } from '@alcove/host/catalog/config';
import type { Trial, Version } from '@alcove/host/catalog/version';
import type { Lifecycle } from '@alcove/host/lifecycle/lifecycle';
import { loneInstance } from '@alcove/host/lifecycle/trial';
import type { Instance } from '@alcove/host/plugins/instance';
import { PluginRecord } from '@alcove/host/plugins/record';

/** Runs a version in a sandbox of its own, for one step. It takes no calls, and what it registers has no effect. */
export class SingleRuns {
  readonly instances = new Set<Instance>();
  readonly #lifecycle: Lifecycle;

  constructor(lifecycle: Lifecycle) {
    this.#lifecycle = lifecycle;
  }

  hasMigrate(version: Version, config: Config, asker: Cause | undefined): Promise<boolean> {
    return this.#run(version, config, asker, (instance) => instance.load());
  }

  /** The trial of a version that is not to be started. */
  migrate(version: Version, trial: Trial, config: Config, asker: Cause | undefined): Promise<void> {
    return this.#run(version, config, asker, async (instance) => {
      instance.storage.beginGroup();
      await instance.loadOnTrial(trial);
      await instance.storage.commitGroup(1);
    });
  }

  uninstall(version: Version, config: Config, asker: Cause | undefined): Promise<void> {
    return this.#run(version, config, asker, async (instance) => {
      await instance.load();
      await instance.uninstall();
      await instance.ended.race(instance.storage.settled());
    });
  }

  async #run<T>(
    version: Version,
    config: Config,
    asker: Cause | undefined,
    work: (instance: Instance) => Promise<T>,
  ): Promise<T> {
    const { scope, decisions } = this.#lifecycle;
    scope.assertOpen(version.manifest.name);
    const record = new PluginRecord(scope, version, ({ manifest }) =>
      decisions.configOfInstall(manifest, config),
    );
    const instance = loneInstance(scope, record, asker);
    const unlisten = scope.closing.listen(() => instance.kill());
    this.instances.add(instance);
    try {
      return await work(instance);
    } finally {
      unlisten();
      this.instances.delete(instance);
      await instance.kill();
    }
  }
}
