import { AlcoveError, quote, type ServiceShape } from '@alcove/protocol';
import { LazyPart } from '@alcove/protocol/lazy-part';
import type { CallContract, checkedCall } from './checked-call.ts';

export type { CallContract };

/** A host with `contracts` loads it with each plugin. */
export const checking = new LazyPart('`contracts`', 'checkedCall', () => import('./checked-call.ts'));

export interface ServiceContract {
  /** The methods that a provider must have, and optionally a contract for each. */
  methods: string[] | Record<string, CallContract>;
}

/**
 * What the application requires of commands and services, whoever provides them.
 *
 * @example
 * contracts: {
 *   commands: { 'words.count': { args: [z.string()], result: z.number() } },
 *   services: { exporter: { methods: ['toPdf'] } },
 * }
 */
export interface Contracts {
  commands?: Record<string, CallContract>;
  services?: Record<string, ServiceContract>;
}

function lookUp<T>(table: Record<string, T> | undefined, name: string): T | undefined {
  return table && Object.hasOwn(table, name) ? table[name] : undefined;
}

export function commandContract(contracts: Contracts, id: string): CallContract | undefined {
  return lookUp(contracts.commands, id);
}

export function methodContract(
  contracts: Contracts,
  token: string,
  method: string,
): CallContract | undefined {
  const methods = lookUp(contracts.services, token)?.methods;
  return Array.isArray(methods) ? undefined : lookUp(methods, method);
}

export function assertMethods(
  contracts: Contracts,
  token: string,
  shape: ServiceShape,
  plugin: string | undefined,
): void {
  const required = lookUp(contracts.services, token)?.methods ?? [];
  const present = shape.kind === 'object' ? shape.methods : [];
  const missing = (Array.isArray(required) ? required : Object.keys(required)).filter(
    (method) => !present.includes(method),
  );
  if (missing.length === 0) return;
  const message = `The service ${quote(token)} lacks ${missing.map(quote).join(', ')}, which the host's contract requires.`;
  throw new AlcoveError('CONTRACT', message, { plugin });
}

export const callUnder: typeof checkedCall = (...args) =>
  checking.loaded?.checkedCall(...args) ?? checking.load().then((loaded) => loaded.checkedCall(...args));
