import { AlcoveError, messageOf } from './errors.ts';

/**
 * How Chromium and Firefox word a failed download. No other interface tells which file a bundler has made of an
 * `import()`. If the wording changes, a second try is a plain `import()`, which is enough in their newer releases.
 */
const FAILED_URL = /^(?:Failed to fetch|error loading) dynamically imported module: (https?:\S+)$/;

/**
 * Some of Alcove's own code, which is loaded when it is first needed. A failure is not kept: the next `load` tries again.
 *
 * @example
 * const drawing = new LazyPart('views', 'ViewMount', () => import('./view-mount.ts'));
 */
export class LazyPart<Module extends object> {
  /** Set once `load` has succeeded. */
  loaded: Module | undefined;
  readonly #purpose: string;
  readonly #exported: keyof Module;
  readonly #import: () => Promise<Module>;
  #loading: Promise<Module> | undefined;
  #failures = 0;
  #otherUrlHelps = true;

  /** `purpose` completes "its code for". `exported` is one of the module's exports, by which it is recognized. */
  constructor(purpose: string, exported: NoInfer<keyof Module>, importModule: () => Promise<Module>) {
    this.#purpose = purpose;
    this.#exported = exported;
    this.#import = importModule;
  }

  /** All who wait get the same promise, so they go on in the order in which they came. */
  load(): Promise<Module> {
    this.#loading ??= this.#import()
      .catch((error) => this.#importByOtherUrl(error))
      .then((module) => {
        // Vite gives nothing once the application has handled its `vite:preloadError`.
        if (!module) throw new Error('the download has failed');
        this.loaded = module;
        return module;
      })
      .catch((cause) => {
        this.#loading = undefined;
        this.#failures++;
        throw this.#failure(cause);
      });
    return this.#loading;
  }

  /** Firefox before 155 and older Chromium never fetch a module's URL again once that has failed. */
  async #importByOtherUrl(error: unknown): Promise<Module> {
    const failed = FAILED_URL.exec(messageOf(error))?.[1];
    if (!failed || this.#failures === 0 || !this.#otherUrlHelps) throw error;
    const url = new URL(failed);
    url.searchParams.set('retry', `${this.#failures}`);
    const module = await import(/* webpackIgnore: true */ /* @vite-ignore */ url.href);
    if (this.#exported in module) return module;
    // What has failed is a file that the part imports, and the part goes on naming it by its old URL.
    this.#otherUrlHelps = false;
    throw error;
  }

  #failure(cause: unknown): AlcoveError {
    // A plugin may get this error, and is not told where the application's files are.
    const why = messageOf(cause).replace(/\w+:\/\/\S*\/|\.$/g, '');
    const advice = this.#otherUrlHelps
      ? 'Try again when the page is online. If that fails too, reload the page.'
      : 'This browser remembers the failure, so reload the page.';
    const message = `Alcove could not load its own code for ${this.#purpose}: ${why}.`;
    return new AlcoveError('LOAD_FAILED', 'document' in globalThis ? `${message} ${advice}` : message, {
      cause,
    });
  }
}

/**
 * Like `Promise.all`, but it rejects only when all have ended. A next try then starts each download anew, and does not
 * join one that is about to fail.
 */
export async function whenAll<const Work extends readonly unknown[]>(
  work: Work,
): Promise<{ -readonly [Index in keyof Work]: Awaited<Work[Index]> }> {
  await Promise.allSettled(work);
  return Promise.all(work);
}
