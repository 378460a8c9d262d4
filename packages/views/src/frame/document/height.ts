import { LEAST_VIEWPORT } from '../messages.ts';
import type { Extent } from './extent.ts';

const near = (a: number, b: number): boolean => Math.abs(a - b) <= 1;

/**
 * Turns one measure of the content into a height to ask for. Content such as `100vh` with padding is always a
 * little higher than the viewport, and to follow it would never end. It is known by this: after a resize it is
 * still as far from the viewport's edge as it was. The frame then goes back to the height that it had.
 */
class Demand {
  /** Set while the content seems to have followed one resize. An animation can look like that for a moment. */
  undecided = false;
  #wanted = 0;
  #last: { viewport: number; excess: number } | undefined;
  #following: { excess: number; before: number } | undefined;

  update(viewport: number, bottom: number): number {
    const excess = bottom - viewport;
    const last = this.#last;
    this.#last = { viewport, excess };
    this.undecided = false;
    if (this.#following && near(excess, this.#following.excess)) this.#wanted = this.#following.before;
    else if (last && last.viewport !== viewport && Math.abs(excess - last.excess) < 0.5) {
      this.#following = {
        excess,
        before: Math.min(last.viewport, viewport, Math.max(this.#wanted, LEAST_VIEWPORT)),
      };
      this.undecided = true;
    } else {
      this.#following = undefined;
      this.#wanted = bottom;
    }
    return this.#wanted;
  }
}

/** The height that a document asks for. */
export class Height {
  readonly #flow = new Demand();
  readonly #floating = new Demand();
  /** Whether the content ends where the viewport does, whatever the viewport's height is. */
  #fills = false;
  #last: Extent | undefined;

  get undecided(): boolean {
    return this.#flow.undecided || this.#floating.undecided;
  }

  update(extent: Extent): number {
    const { viewport, flow, floating, scrolled } = extent;
    const last = this.#last;
    this.#last = extent;
    if (!near(flow, viewport)) this.#fills = false;
    else if (viewport === LEAST_VIEWPORT) this.#fills = true;
    else if (last && !near(last.viewport, viewport)) this.#fills = near(last.flow, last.viewport);
    // A layout that fills the viewport scrolls in a box of its own, and is as high as what that box holds.
    const bottom = this.#fills ? flow + scrolled : flow;
    // Less a rounding error, which would add a pixel.
    return Math.max(
      Math.ceil(
        Math.max(this.#flow.update(viewport, bottom), this.#floating.update(viewport, floating)) - 0.01,
      ),
      0,
    );
  }
}
