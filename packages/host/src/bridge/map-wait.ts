import type { Version } from '../catalog/version.ts';

/** The longest that a message waits for a source map. A slow server must not turn an error into a timeout. */
const MAX_WAIT_MS = 2000;

/** Holds a guest's messages, in their order, while the source maps that one of them needs are read. */
export class MapWait {
  active = false;
  readonly #version: Version;

  constructor(version: Version) {
    this.#version = version;
  }

  /** Returns a promise if the message with this text has to wait. */
  begin(text: string): Promise<void> | undefined {
    const { code, limits } = this.#version;
    const fetched = code.stacks.fetchMapsFor(text, Math.min(MAX_WAIT_MS, limits.callMs / 2));
    this.active = fetched !== undefined;
    return fetched?.then(() => {
      this.active = false;
    });
  }
}
