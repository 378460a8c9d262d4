import { EventEmitter } from '../emitter.ts';

export type Options = Record<string, unknown>;
export type AgentClass = new (options?: Options) => NodeJS.EventEmitter & { options: Options };

/**
 * The host makes and keeps the connections, so an agent only holds its options. It is no ES class, because old
 * packages extend it with `Agent.call(this)`.
 */
export function agentClass(protocol: string, defaultPort: number, parent = EventEmitter): AgentClass {
  function Agent(this: object | undefined, options: Options = {}): object {
    const agent = this instanceof Agent ? this : Object.create(Agent.prototype);
    const { keepAlive = false, maxSockets = Infinity, maxFreeSockets = 256 } = options;
    const held = { options: { ...options }, requests: {}, sockets: {}, freeSockets: {} };
    return Object.assign(agent, held, { protocol, defaultPort, keepAlive, maxSockets, maxFreeSockets });
  }
  Object.setPrototypeOf(Object.assign(Agent.prototype, { destroy(): void {} }), parent.prototype);
  return Object.assign(Agent, { defaultMaxSockets: Infinity }) as unknown as AgentClass;
}

export const HttpAgent = agentClass('http:', 80);
export const HttpsAgent = agentClass('https:', 443, HttpAgent);
