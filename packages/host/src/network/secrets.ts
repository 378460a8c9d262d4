import { quote } from '@alcove/protocol';
import { OriginList } from '../capabilities/origins.ts';
import { untilAborted } from './abort.ts';
import { asHeaderValue } from './headers.ts';
import { maskResponse } from './mask.ts';
import type { SendRequest } from './network.ts';
import type { RequestSender, Secret } from './request-options.ts';

export interface SecretsContext {
  sender(): RequestSender;
  /** Whether the plugin holds the secret. */
  mayUse(name: string): boolean;
  runApplication<T>(work: () => Promise<T>): Promise<T>;
  logError(message: string): void;
}

async function readValue(name: string, secret: Secret, context: SecretsContext): Promise<string | undefined> {
  const fail = (problem: string): never => {
    context.logError(`The secret ${quote(name)} was not added to a request: ${problem}.`);
    throw new TypeError('fetch failed: the host could not add a credential');
  };
  const ask = async (): Promise<unknown> =>
    typeof secret.value === 'function' ? secret.value(context.sender()) : secret.value;
  // What was thrown may hold the value, so it goes nowhere.
  const given = await context.runApplication(ask).catch(() => fail('its `value` function threw'));
  if (given === undefined) return undefined;
  return asHeaderValue(given) ?? fail('its `value` is not one line of printable ASCII');
}

/** Adds the secrets that the plugin holds for a request's origin, and masks them in its response. */
export function withSecrets(
  send: SendRequest,
  secrets: Record<string, Secret>,
  context: SecretsContext,
): SendRequest {
  return async (request, options) => {
    const url = new URL(request.url);
    const added = new Map<string, string>();
    for (const [name, secret] of Object.entries(secrets)) {
      const header = secret.header.toLowerCase();
      if (added.has(header) || !new OriginList(secret.origins).has(url) || !context.mayUse(name)) continue;
      const value = await untilAborted(request.signal, readValue(name, secret, context));
      if (value !== undefined) added.set(header, value);
    }
    if (added.size === 0) return send(request, options);
    const others = request.headers.filter(([name]) => !added.has(name.trim().toLowerCase()));
    const response = await send({ ...request, headers: [...others, ...added] }, options);
    return maskResponse(response, [...added.values()]);
  };
}
