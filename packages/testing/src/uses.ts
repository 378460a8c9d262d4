import { listOf } from '@alcove/host/capabilities/grant';
import { OriginList } from '@alcove/host/capabilities/origins';
import { type Capabilities, matches } from '@alcove/protocol';

/** `env`, `dom` and the application's flags are used inside the sandbox, where the host cannot see. */
const VISIBLE = [
  'commands',
  'hooks.on',
  'hooks.emit',
  'services',
  'views',
  'routes',
  'network',
  'imports',
  'frame',
  'secrets',
] as const;

/** What plugins have done with permission. */
export class Uses {
  readonly #targets = new Map<string, Set<string>>();

  add(plugin: string, capability: string, target: string): void {
    const key = `${plugin} ${capability}`;
    this.#targets.set(key, (this.#targets.get(key) ?? new Set<string>()).add(target));
  }

  missingFrom(plugin: string, granted: Capabilities): string[] {
    const unused = VISIBLE.flatMap((capability) => {
      const targets = [...(this.#targets.get(`${plugin} ${capability}`) ?? [])];
      const covers = (pattern: string, target: string): boolean =>
        capability === 'network' || capability === 'imports'
          ? new OriginList([pattern]).has(new URL(target))
          : matches(pattern, target);
      return (listOf(granted, capability) ?? [])
        .filter((pattern) => !targets.some((target) => covers(pattern, target)))
        .map((pattern) => `${capability}:${pattern}`);
    });
    return granted.storage && !this.#targets.has(`${plugin} storage`) ? [...unused, 'storage'] : unused;
  }
}
