// The calls that an application would make.
import type { RootHost } from '@alcove/host';
import { quote } from '@alcove/protocol';
import { describeFailure } from '../../output.ts';
import type { Action } from '../messages.ts';
import { Report } from './task.ts';
import { briefTextOf } from './value-text.ts';

type Of<Kind> = Extract<Action, { kind: Kind }>;

export async function emit(host: RootHost, { name, args }: Of<'emit'>, signal: AbortSignal): Promise<Report> {
  const { results, errors } = await host.hooks.with({ signal }).emit(name, ...args);
  const count = results.length + errors.length;
  if (count === 0) return new Report(`Nothing listens to ${quote(name)}.`);
  const lines = [
    `${count} ${count === 1 ? 'handler' : 'handlers'} ran.`,
    ...results.filter((result) => result !== undefined).map((result) => `Returned ${briefTextOf(result)}`),
    ...errors.map(describeFailure),
  ];
  return new Report(lines.join('\n'), errors.length > 0);
}

export function request(
  host: RootHost,
  { method, path, headers, body }: Of<'request'>,
  signal: AbortSignal,
): Promise<Response> {
  if (!path.startsWith('/')) throw new Error('A path begins with "/".');
  const sent = new Request(`http://localhost${path}`, { method, body: body || null, signal });
  // A browser leaves some headers out of a request without an error, and the author should know.
  for (const [name, value] of headers) {
    if (/^content-type$/i.test(name)) sent.headers.set(name, value);
    else sent.headers.append(name, value);
    if (!sent.headers.has(name))
      throw new Error(`A browser cannot send the header ${quote(name)}. Remove it, or choose the isolate.`);
  }
  return host.fetch(sent);
}
