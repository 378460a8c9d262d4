import type { Config } from '../catalog/config.ts';
import type { Version } from '../catalog/version.ts';
import { PluginLog } from '../diagnostics/logs.ts';
import type { Scope } from '../scope.ts';
import { CpuBudget } from './cpu-budget.ts';

/** What a plugin's instances in one host share, and what outlasts them. */
export class PluginRecord {
  readonly name: string;
  readonly counts = { calls: 0, errors: 0, restarts: 0, refusals: 0 };
  readonly log: PluginLog;
  readonly cpu = new CpuBudget();
  /** The config that a version would start with now. */
  readonly configOf: (version: Version) => Config;
  version: Version;
  /** Its position in the order of handlers, given when it is first started. */
  rank = -1;
  started: { at: number; tookMs: number } | undefined;
  readonly #scope: Scope;

  constructor(scope: Scope, version: Version, configOf: (version: Version) => Config, log?: PluginLog) {
    this.#scope = scope;
    this.version = version;
    this.name = version.manifest.name;
    this.configOf = configOf;
    this.log = log ?? new PluginLog(scope.logs, this.name, version.limits.logLinesPerSecond);
  }

  /** How long it must wait for `limits.cpuMsPerMinute` before it can start. */
  get cpuWaitMs(): number {
    return this.cpu.waitMs(this.version.limits.cpuMsPerMinute, performance.now());
  }

  replaceVersion(version: Version): void {
    this.#scope.commands.undeclare(this.version.manifest);
    this.#scope.commands.declare(version.manifest);
    this.log.setLimit(version.limits.logLinesPerSecond);
    this.version = version;
  }
}
