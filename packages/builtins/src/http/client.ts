import type { AgentClass } from './agent.ts';
import { ClientRequest } from './client-request.ts';
import { requestArguments } from './target.ts';

/** What `http` and `https` both have. */
export function client(Agent: AgentClass): object {
  const globalAgent = new Agent({ keepAlive: true });
  const request = (...args: unknown[]): ClientRequest => {
    const { options, listener } = requestArguments(args);
    return new ClientRequest({ ...options, _defaultAgent: globalAgent }, listener);
  };
  return { Agent, globalAgent, request, get: (...args: unknown[]) => request(...args).end() };
}
