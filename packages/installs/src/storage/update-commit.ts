import type { GroupOutcome, StorageGroup } from '@alcove/host';
import { areEqual } from '@alcove/host/storage/adapter';
import { type Claims, claimLost } from './claims.ts';
import { opened, type Stamp, type StampedData } from './stamp.ts';

/** What the holder of an update's claim does to the stamp: it may lock it, and then commits or gives up. */
export class UpdateCommit {
  /** Whether the update has taken effect. After `end` this is final. */
  committed = false;
  readonly #name: string;
  readonly #id: string;
  readonly #claims: Claims;
  readonly #data: StampedData;
  readonly #first: Stamp;
  #stamp: Stamp;
  #ended: Promise<void> | undefined;

  /** `stamp` has been read before the claim was made. Whoever has ended the claim since has replaced that stamp. */
  constructor(name: string, claimId: string, stamp: Stamp, claims: Claims) {
    this.#name = name;
    this.#id = claimId;
    this.#claims = claims;
    this.#data = claims.dataOf(name);
    this.#first = stamp;
    this.#stamp = stamp;
  }

  /** From now on no other version can write, in any process. */
  async lock(): Promise<void> {
    const { state, id, kept } = this.#stamp;
    if (state === 'lock' && id === this.#id) return;
    const locked =
      !this.#ended && (await this.#data.restamp(this.#stamp, { state: 'lock', id: this.#id, kept }));
    if (!locked) throw claimLost(this.#name);
    this.#stamp = locked;
  }

  async commit(group: StorageGroup): Promise<GroupOutcome> {
    if (this.#ended) throw claimLost(this.#name);
    const outcome = await this.#data.commit(
      this.#stamp,
      { state: 'done', id: this.#id, kept: undefined },
      group,
    );
    this.committed = outcome === 'written';
    if (outcome === 'changed' && !this.#isOwn(await this.#data.stamp())) throw claimLost(this.#name);
    return outcome;
  }

  /** Ends the claim. If this fails, the next host that reads the record does it. */
  end(): Promise<void> {
    this.#ended ??= this.#end();
    return this.#ended;
  }

  async #end(): Promise<void> {
    // Storage may have left the commit unanswered. Either it has landed by now, or a new stamp keeps it from landing.
    while (!this.committed) {
      const stamp = await this.#data.stamp();
      this.committed = stamp.state === 'done' && stamp.id === this.#id;
      if (this.committed || !this.#isOwn(stamp)) break;
      // A first install that has failed leaves nothing behind.
      if (await this.#data.restamp(stamp, this.#first.bytes && opened(stamp.kept))) break;
    }
    await this.#claims.endUpdate(this.#name, this.#id, this.committed);
  }

  #isOwn(stamp: Stamp): boolean {
    return stamp.id === this.#id || areEqual(stamp.bytes, this.#stamp.bytes);
  }
}
