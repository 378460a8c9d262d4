import type { Version } from '../catalog/version.ts';
import type { UsageMeter } from '../diagnostics/usage.ts';
import { RequestBudget } from '../network/request-budget.ts';

export interface Requester {
  /** The same object for all of a plugin's instances in one host. */
  plugin: { readonly name: string };
  version: Version;
  meter: UsageMeter;
}

const budgets = new WeakMap<object, RequestBudget>();

/**
 * Counts a request against `limits.requestsPerMinute` and as usage, or throws. Call the returned function once, when
 * it is known whether the request counts. One that the host has refused does not.
 */
export function countRequest({ plugin, version, meter }: Requester): (counts: boolean) => void {
  const budget = budgets.get(plugin) ?? new RequestBudget(plugin.name);
  budgets.set(plugin, budget);
  const uncount = budget.take(version.limits.requestsPerMinute);
  const decide = meter.beginRequest();
  return (counts) => {
    if (!counts) uncount();
    decide(counts);
  };
}
