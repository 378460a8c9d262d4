import type { Contexts } from '@alcove/host/calls/contexts';
import { Limiter } from '@alcove/host/limiter';
import { unlessDamaged } from './format.ts';
import type { Key, Ledger, Transaction } from './ledger.ts';

/** Without a `tenant` it is a revocation, which concerns them all. */
interface Change {
  tenant?: string;
  name: string;
}

const CHANGES: Key<{ count: number; recent: Change[] }> = { key: 'changes', subject: 'The list of changes' };
const MOST_RECENT = 100;

/** A page hears of the changes of other tabs at once, so it looks only in case such a tab was closed at that moment. */
export const POLL_MS = { node: 250, page: 2000 };

/** `name` is `undefined` if any install may have changed. It resolves once revoked versions are stopped, and never rejects. */
export type FeedListener = (name: string | undefined, revoked: boolean) => Promise<void>;

export async function noteChange(transaction: Transaction, change: Change): Promise<void> {
  const { count = 0, recent = [] } = (await transaction.get(CHANGES).catch(unlessDamaged)) ?? {};
  transaction.set(CHANGES, { count: count + 1, recent: [...recent, change].slice(-MOST_RECENT) });
}

/** Tells the hosts of one root what any process has changed. It reads one entry for that, however many hosts there are. */
export class Feed {
  readonly #ledger: Ledger;
  readonly #contexts: Contexts;
  readonly #inPage: boolean;
  readonly #listeners = new Map<string, Set<FeedListener>>();
  readonly #reading = new Limiter(1);
  #seen: number | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #channel: BroadcastChannel | undefined;

  constructor(ledger: Ledger, contexts: Contexts, inPage: boolean) {
    this.#ledger = ledger;
    this.#contexts = contexts;
    this.#inPage = inPage;
  }

  /** Returns a function that removes the listener. */
  listen(tenant: string, listener: FeedListener): () => void {
    const listeners = this.#listeners.get(tenant) ?? new Set();
    this.#listeners.set(tenant, listeners.add(listener));
    if (!this.#timer) this.#contexts.runInNone(() => this.#start());
    return () => {
      if (listeners.delete(listener) && listeners.size === 0) this.#listeners.delete(tenant);
      if (this.#listeners.size === 0) this.#stop();
    };
  }

  /** Once this has resolved, the listeners miss no change. */
  async ready(): Promise<void> {
    if (this.#seen === undefined) await this.#reading.run(() => this.#read());
  }

  /** For a change that this root has made. Resolves when its own listeners have been told. */
  publish(): Promise<void> {
    this.#channel?.postMessage(null);
    return this.#look();
  }

  #start(): void {
    const schedule = (): void => {
      const timer = setTimeout(
        () => this.#look().then(() => this.#timer === timer && schedule()),
        this.#inPage ? POLL_MS.page : POLL_MS.node,
      );
      timer.unref?.();
      this.#timer = timer;
    };
    schedule();
    if (!this.#inPage) return;
    this.#channel = new BroadcastChannel('alcove.installs');
    this.#channel.onmessage = () => this.#look();
  }

  #stop(): void {
    clearTimeout(this.#timer);
    this.#channel?.close();
    [this.#timer, this.#channel, this.#seen] = [undefined, undefined, undefined];
  }

  async #look(): Promise<void> {
    // If storage is out of reach, a later look finds the same changes.
    const read = (): Promise<Promise<void>[]> => this.#reading.run(() => this.#read()).catch(() => []);
    await Promise.all(await this.#contexts.runInNone(read));
  }

  async #read(): Promise<Promise<void>[]> {
    if (this.#listeners.size === 0) return [];
    const { count = 0, recent = [] } = (await this.#ledger.get(CHANGES).catch(unlessDamaged)) ?? {};
    const missed = count - (this.#seen ?? count);
    this.#seen = count;
    if (missed === 0) return [];
    const of = (tenant: string | undefined): FeedListener[] =>
      tenant === undefined
        ? [...this.#listeners.values()].flatMap((listeners) => [...listeners])
        : [...(this.#listeners.get(tenant) ?? [])];
    if (missed < 0 || missed > recent.length)
      return of(undefined).map((listener) => listener(undefined, true));
    return recent
      .slice(-missed)
      .flatMap(({ tenant, name }) => of(tenant).map((listener) => listener(name, tenant === undefined)));
  }
}
