import {
  AlcoveError,
  allows,
  asLink,
  type Capabilities,
  type CapabilityName,
  type CapabilityOf,
  denial,
  denialHint,
  LINK_RULE,
  type Manifest,
  matchesAny,
  NAMED_CAPABILITIES,
  type NamedCapability,
  quote,
  type RefusalEvent,
  type Rules,
} from '@alcove/protocol';
import { intersect, listOf } from './grant.ts';
import { OriginList } from './origins.ts';

export type OriginCapability = CapabilityOf<'origins'>;

export interface PermissionsOptions {
  manifest: Manifest;
  /** The grant of each host, from the root down. */
  ceilings: Capabilities[];
  privateHosts: string[];
  /** What this host cannot give, whatever is granted, and why. */
  unavailable: { dom?: string; storage?: string };
  onRefusal(event: RefusalEvent): void;
  onUse?: UseListener | undefined;
}

const VERBS: Record<OriginCapability, string> = { network: 'fetch', imports: 'import' };

type FrameAction = 'link' | 'clipboard' | 'downloads';

const FRAME_VERBS: Record<FrameAction, string> = { link: 'open', clipboard: 'copy', downloads: 'download' };

function freeNames({ name, dependsOn }: Manifest, capability: NamedCapability): string[] {
  if (capability === 'hooks.emit') return [`${name}:*`];
  if (capability !== 'hooks.on') return [];
  // `hears` narrows these two to the plugin's dependencies.
  const statuses = Object.keys(dependsOn).length > 0 ? ['plugin:status'] : [];
  return [`${name}:*`, 'host:activated', 'host:shutdown', ...statuses];
}

/** Told of each thing that a plugin has done with permission. */
export type UseListener = (plugin: string, capability: CapabilityName, target: string) => void;

/** Decides everything that one plugin may do in one host. Each refusal goes to the audit trail. */
export class Permissions {
  readonly ceilings: Capabilities[];
  readonly #options: PermissionsOptions;
  readonly #plugin: string;
  #rules: Rules | undefined;
  #granted: Capabilities | undefined;
  readonly #origins: Partial<Record<OriginCapability, OriginList[]>> = {};

  constructor(options: PermissionsOptions) {
    this.#options = options;
    this.#plugin = options.manifest.name;
    this.ceilings = options.ceilings;
  }

  get granted(): Capabilities {
    if (!this.#granted) {
      this.#granted = this.ceilings.reduce(intersect, this.#options.manifest.capabilities);
      for (const flag of Object.keys(this.#options.unavailable)) delete this.#granted[flag];
    }
    return this.#granted;
  }

  get rules(): Rules {
    const { manifest } = this.#options;
    this.#rules ??= Object.fromEntries(
      NAMED_CAPABILITIES.map((capability) => [
        capability,
        {
          free: freeNames(manifest, capability),
          requested: listOf(manifest.capabilities, capability) ?? [],
          ceilings: this.ceilings.map((ceiling) => listOf(ceiling, capability) ?? []),
        },
      ]),
    ) as Rules;
    return this.#rules;
  }

  /** `owner` is the plugin that the command or service belongs to, if one does. */
  allows(capability: NamedCapability, name: string, owner?: string): boolean {
    if (owner === this.#plugin) return true;
    if (capability === 'services' && owner !== undefined && this.#dependsOn(owner)) return true;
    if (capability === 'hooks.emit' && /^(host|plugin):/.test(name)) return false;
    return allows(this.rules[capability], name);
  }

  require(capability: NamedCapability, name: string, owner?: string): void {
    if (this.allows(capability, name, owner)) return this.#options.onUse?.(this.#plugin, capability, name);
    if (capability === 'hooks.emit' && /^(host|plugin):/.test(name)) {
      const message = `${quote(this.#plugin)} may not emit the event ${quote(name)}. Only the host emits \`host:*\` and \`plugin:*\`.`;
      this.#refuse(capability, name, 'CAPABILITY_DENIED', message);
    }
    this.#refuse(
      capability,
      name,
      'CAPABILITY_DENIED',
      denial(this.#plugin, capability, this.rules[capability], name).message,
    );
  }

  /** Whether a handler that the plugin was allowed to register gets this very event. */
  hears(name: string, args: unknown[]): boolean {
    if (name !== 'plugin:status' || allows({ ...this.rules['hooks.on'], free: [] }, name)) return true;
    return this.#dependsOn(String((args[0] as { plugin?: string } | undefined)?.plugin));
  }

  requireStorage(key: string): void {
    if (this.granted.storage) return this.#options.onUse?.(this.#plugin, 'storage', key);
    const { manifest, unavailable } = this.#options;
    const allowed = [manifest.capabilities, ...this.ceilings].every(({ storage }) => storage === true);
    const reason =
      (allowed && unavailable.storage) ||
      denialHint(this.#plugin, 'storage', manifest.capabilities.storage === true);
    this.#refuse(
      'storage',
      key,
      'CAPABILITY_DENIED',
      `${quote(this.#plugin)} may not use storage. ${reason}`,
    );
  }

  /** A link needs no grant, in a document as in a view. Returns its URL. */
  requireLink(href: string): string {
    return asLink(href) ?? this.#refuseAction('link', href, `A link must be ${LINK_RULE}.`);
  }

  requireFrame(action: 'clipboard' | 'downloads', target: string): void {
    if (this.#holds('frame', action)) return this.#options.onUse?.(this.#plugin, 'frame', action);
    this.#refuseAction(action, target, `That needs "${action}". ${this.#hint('frame', action)}`);
  }

  /** Whether the plugin holds the secret. If not, its request goes without it, so this is no refusal. */
  useSecret(name: string): boolean {
    const held = this.#holds('secrets', name);
    if (held) this.#options.onUse?.(this.#plugin, 'secrets', name);
    return held;
  }

  /** A schedule counts as used only when its command runs, which `noteScheduledRun` says. */
  requireSchedule(command: string): void {
    if (this.#holds('schedules', command)) return;
    const message = `${quote(this.#plugin)} may not run ${quote(command)} on a schedule. ${this.#hint('schedules', command)}`;
    this.#refuse('schedules', command, 'CAPABILITY_DENIED', message);
  }

  noteScheduledRun(command: string): void {
    this.#options.onUse?.(this.#plugin, 'schedules', command);
  }

  refuseWithoutGesture(action: FrameAction, target: string): never {
    const where = action === 'link' ? 'its frame, and one for each link' : 'the page';
    this.#refuseAction(action, target, `That needs a recent click or key press in ${where}.`);
  }

  /** Returns whether the URL's host may have a loopback or private address. */
  requireOrigin(capability: OriginCapability, url: URL): boolean {
    if (url.protocol !== 'https:' && url.protocol !== 'http:') {
      this.refuseUrl(
        capability,
        url,
        'Only its own folder and granted http or https origins are within its reach.',
      );
    }
    return this.#requireListed(capability, url, (reason) => this.refuseUrl(capability, url, reason));
  }

  /** Like `requireOrigin`, for a WebSocket. */
  requireSocket(url: URL): boolean {
    const needs = 'Only a `ws:` or `wss:` entry grants a WebSocket.';
    if (url.protocol !== 'wss:' && url.protocol !== 'ws:') this.refuseSocket(url, needs);
    return this.#requireListed('network', url, (reason) => this.refuseSocket(url, `${reason} ${needs}`));
  }

  refuseSocket(url: URL, reason: string): never {
    this.refuseUrl('network', url, reason, 'connect to');
  }

  refuseUrl(
    capability: OriginCapability,
    url: URL | string,
    reason: string,
    verb = VERBS[capability],
  ): never {
    const target = typeof url === 'string' ? url : url.href.replace(/\/\/[^/]*@/, '//');
    this.#refuse(
      capability,
      target,
      'ORIGIN_DENIED',
      `${quote(this.#plugin)} may not ${verb} ${quote(target)}. ${reason}`,
    );
  }

  #holds(capability: CapabilityOf<'namesOrFlag'>, name: string): boolean {
    return [this.#options.manifest.capabilities, ...this.ceilings].every((each) =>
      matchesAny(listOf(each, capability) ?? [], name),
    );
  }

  #hint(capability: CapabilityOf<'namesOrFlag'>, name: string): string {
    const requested = listOf(this.#options.manifest.capabilities, capability) ?? [];
    return denialHint(this.#plugin, capability, matchesAny(requested, name));
  }

  #requireListed(capability: OriginCapability, url: URL, refuse: (reason: string) => never): boolean {
    this.#origins[capability] ??= [this.#options.manifest.capabilities, ...this.ceilings].map(
      (list) => new OriginList(list[capability]),
    );
    const lists = this.#origins[capability];
    if (url.username !== '' || url.password !== '') refuse('A URL may not hold credentials.');
    if (!lists.every((list) => list.has(url)))
      refuse(denialHint(this.#plugin, capability, lists[0]?.has(url) === true));
    this.#options.onUse?.(this.#plugin, capability, url.href);
    // The root's grant decides: a child that spelt out an address would be widening a wildcard.
    return lists[1]?.namesLocal(url) === true || this.#options.privateHosts.includes(url.hostname);
  }

  #refuseAction(action: FrameAction, target: string, reason: string): never {
    const message = `${quote(this.#plugin)} may not ${FRAME_VERBS[action]} ${quote(target)}. ${reason}`;
    if (action === 'link') this.#refuse('dom', target, 'CAPABILITY_DENIED', message);
    this.#refuse('frame', action, 'CAPABILITY_DENIED', message);
  }

  #dependsOn(plugin: string): boolean {
    return Object.hasOwn(this.#options.manifest.dependsOn, plugin);
  }

  #refuse(capability: CapabilityName, target: string, code: RefusalEvent['code'], message: string): never {
    const plugin = this.#plugin;
    const error = new AlcoveError(code, message, { plugin });
    this.#options.onRefusal({
      plugin,
      capability,
      target: target.slice(0, 1000),
      code,
      message: error.message,
    });
    throw error;
  }
}
