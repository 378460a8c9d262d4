import { AlcoveError, messageOf, quote, type ServiceShape, toError } from '@alcove/protocol';
import { assertReachable, callService, shapeOf } from '@alcove/services';
import type { Cause } from '../calls/cause.ts';
import type { Version } from '../catalog/version.ts';
import type { Entry } from '../registries/entry.ts';
import type { RunningIdentity } from '../registries/providers.ts';
import type { Scope } from '../scope.ts';
import type { InstanceCalls } from './instance-calls.ts';

/**
 * The services of one running plugin. `ctx.resolve` cannot wait for the host, so the guest is told ahead
 * what each service that it may resolve looks like. Every call is checked here all the same.
 */
export class ServiceBindings {
  readonly #scope: Scope;
  readonly #version: Version;
  readonly #ended: () => AbortSignal;
  readonly #send: (token: string, shape: ServiceShape | undefined) => void;
  readonly #fromHost = new Map<string, { service?: unknown; shape: ServiceShape }>();
  /** The entry last sent for each service of another plugin. */
  readonly #sent = new Map<string, Entry>();
  /** The services whose plugin has been stopped, which a dependent outlives only after a forced stop. */
  readonly #gone = new Set<string>();
  readonly #changed = new Set<string>();
  #unwatch: (() => void) | undefined;
  #closed = false;

  constructor(
    scope: Scope,
    version: Version,
    ended: () => AbortSignal,
    send: (token: string, shape: ServiceShape | undefined) => void,
  ) {
    this.#scope = scope;
    this.#version = version;
    this.#ended = ended;
    this.#send = send;
  }

  /** Makes the application's services that the plugin is granted. `start` is what waits for them. */
  async open(start: Cause): Promise<void> {
    const { manifest, permissions } = this.#version;
    const { services } = this.#scope;
    const granted = services.providers.tokens().filter((token) => permissions.allows('services', token));
    await Promise.all(granted.map((token) => this.#offerFromHost(token, start)));
    if (this.#closed) return;
    const interest = {
      tokens: manifest.capabilities.services ?? [],
      owners: Object.keys(manifest.dependsOn),
    };
    this.#unwatch = services.watch(interest, (token) => {
      // A restart takes a service away and puts it back at once, and the guest need not see the gap.
      if (this.#changed.size === 0) queueMicrotask(() => this.flush());
      this.#changed.add(token);
    });
    this.flush();
  }

  flush(): void {
    const { manifest, permissions } = this.#version;
    for (const token of this.#changed) {
      const entry = this.#scope.services.get(token);
      const allowed =
        entry && entry.plugin !== manifest.name && permissions.allows('services', token, entry.plugin);
      const shape = allowed ? entry.shape : undefined;
      const sent = this.#sent.get(token);
      if (shape === sent?.shape) continue;
      if (allowed) this.#sent.set(token, entry);
      else this.#sent.delete(token);
      // A dependency's service needs no grant. Once it is gone, the guest must not take it for one that is denied.
      const gone =
        !entry && !permissions.allows('services', token) && !this.#scope.services.hasOwner(sent as Entry);
      if (gone) this.#gone.add(token);
      this.#offer(
        token,
        gone ? { kind: 'error', error: this.#scope.services.missing(token, manifest.name) } : shape,
      );
    }
    this.#changed.clear();
  }

  call(token: string, method: string, args: unknown[], calls: InstanceCalls): Promise<unknown> {
    const { manifest, permissions } = this.#version;
    const { services } = this.#scope;
    const own = this.#fromHost.get(token);
    const owner = services.get(token)?.plugin;
    if (owner !== undefined || !this.#gone.has(token)) permissions.require('services', token, owner);
    if (!own) return services.call(token, method, args, calls.beginNested());
    assertReachable(token, own.shape, method);
    const parties = { caller: manifest.name, provider: undefined };
    const { contexts } = this.#scope.resources;
    const { request } = calls;
    const callId = (): string => calls.beginNested().id;
    return services.invoke(token, method, args, parties, callId, (checked) =>
      contexts.runService(request, () => callService(own.service, own.shape, method, checked)),
    );
  }

  close(): void {
    this.#closed = true;
    this.#unwatch?.();
  }

  /** A provider that fails is the plugin's problem only if it resolves that service. */
  async #offerFromHost(token: string, start: Cause): Promise<void> {
    const { manifest } = this.#version;
    const { services, id: tenant, tenantPath } = this.#scope;
    const { contexts } = this.#scope.resources;
    try {
      const { name, version } = manifest;
      // `signal` is not enumerable, so that a provider can still copy the rest, or hand it to the plugin as data.
      const identity = Object.defineProperty({ name, version, manifest, tenant, tenantPath }, 'signal', {
        get: this.#ended,
      }) as RunningIdentity;
      const { service, expose } = await contexts.runApplication(contexts.capture(), start, async () => {
        const made = services.providers.resolveFor(token, identity);
        return { ...made, service: made.service instanceof Promise ? await made.service : made.service };
      });
      const shape = shapeOf(service, expose);
      services.assertContract(token, shape, undefined);
      this.#fromHost.set(token, { service, shape });
    } catch (error) {
      this.#fromHost.set(token, { shape: { kind: 'error', error: toError(error) } });
    }
    this.#offer(token, this.#fromHost.get(token)?.shape);
  }

  #offer(token: string, shape: ServiceShape | undefined): void {
    try {
      this.#send(token, shape);
    } catch (problem) {
      const error = new AlcoveError(
        'CONTRACT',
        `The service ${quote(token)} cannot be sent to a plugin: ${messageOf(problem)}`,
      );
      this.#send(token, { kind: 'error', error });
    }
  }
}
