import { isOptionObject, type OptionKeys, quote, refuseSlips, refuseUnknown } from '@alcove/protocol';
import type { CallContract, Contracts, ServiceContract } from './registries/contracts.ts';

const CONTRACTS: OptionKeys<Contracts> = { commands: true, services: true };
const CALL: OptionKeys<CallContract> = {
  args: /^(arg|param|input)/i,
  result: /^(result|return|output|response)/i,
};
const SERVICE: OptionKeys<ServiceContract> = { methods: /^(method|function)/i };

const isSchema = (value: unknown): boolean => '~standard' in Object(value);

function entriesOf(table: unknown, path: string): [string, unknown][] {
  if (table && !isOptionObject(table)) throw new TypeError(`${path} must be an object of contracts by name.`);
  return Object.entries(table ?? {});
}

function checkCall(contract: unknown, owner: string): void {
  if (isSchema(contract))
    throw new TypeError(
      `${owner} is a schema, which would check nothing. Put it under \`args\` or \`result\`.`,
    );
  // `true` lists a method that has no contract of its own.
  if (contract !== true) refuseSlips(contract, owner, CALL);
}

function checkService(contract: unknown, token: string): void {
  const owner = `The contract of the service ${quote(token)}`;
  refuseSlips(contract, owner, SERVICE);
  const { methods, ...others } = (contract ?? {}) as Record<string, unknown>;
  const isCall = (value: unknown): boolean =>
    isSchema(value) || (isOptionObject(value) && Object.keys(CALL).some((key) => key in value));
  const misplaced = Object.keys(others).find((key) => Object.hasOwn(CALL, key) || isCall(others[key]));
  if (isSchema(contract) || misplaced !== undefined) {
    const what = isSchema(contract) ? 'is a schema' : `has ${quote(misplaced as string)} outside \`methods\``;
    throw new TypeError(
      `${owner} ${what}, which would check nothing. Write { methods: { name: { args, result } } }.`,
    );
  }
  if (Array.isArray(methods)) return;
  for (const [method, call] of entriesOf(methods, `${owner}: \`methods\``))
    checkCall(call, `The contract of the method ${quote(`${token}.${method}`)}`);
}

/** Refuses each way of writing a contract that the host would not enforce. */
export function checkContracts(contracts: Contracts | undefined): void {
  if (!contracts) return;
  refuseUnknown(contracts, '`contracts`', CONTRACTS, 'field');
  for (const [id, contract] of entriesOf(contracts.commands, '`contracts.commands`'))
    checkCall(contract, `The contract of the command ${quote(id)}`);
  for (const [token, contract] of entriesOf(contracts.services, '`contracts.services`'))
    checkService(contract, token);
}
