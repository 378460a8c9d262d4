import { listOf } from '@alcove/host/capabilities/grant';
import { OriginList } from '@alcove/host/capabilities/origins';
import {
  CAPABILITIES,
  type Capabilities,
  type CapabilityName,
  capabilitiesOf,
  matches,
} from '@alcove/protocol';

const isSeen = (capability: CapabilityName): boolean => CAPABILITIES[capability].seen;

/** What plugins have done with permission. */
export class Uses {
  readonly #targets = new Map<string, Set<string>>();

  add(plugin: string, capability: CapabilityName, target: string): void {
    const key = `${plugin} ${capability}`;
    this.#targets.set(key, (this.#targets.get(key) ?? new Set<string>()).add(target));
  }

  missingFrom(plugin: string, granted: Capabilities): string[] {
    const lists = capabilitiesOf('names', 'origins', 'namesOrFlag').filter(isSeen);
    const unused = lists.flatMap((capability) => {
      const targets = [...(this.#targets.get(`${plugin} ${capability}`) ?? [])];
      const covers = (pattern: string, target: string): boolean =>
        CAPABILITIES[capability].form === 'origins'
          ? new OriginList([pattern]).has(new URL(target))
          : matches(pattern, target);
      return (listOf(granted, capability) ?? [])
        .filter((pattern) => !targets.some((target) => covers(pattern, target)))
        .map((pattern) => `${capability}:${pattern}`);
    });
    const flags = capabilitiesOf('flag').filter(isSeen);
    return [...unused, ...flags.filter((flag) => granted[flag] && !this.#targets.has(`${plugin} ${flag}`))];
  }
}
