import {
  messageOf,
  type OptionKeys,
  refuseSlips,
  type Sandbox,
  type SandboxHandle,
  type SandboxLog,
  type SandboxSpec,
} from '@alcove/protocol';
import { whenAll } from '@alcove/protocol/lazy-part';
import { Frame } from './frame.ts';
import guest from './guest-script.ts';
import type { Realm } from './messages.ts';
import { documents, downloadFor, viewsScript } from './parts.ts';
import { FrameRun } from './run.ts';
import { recovery } from './watchdog/recovery.ts';

export interface FrameSandboxOptions {
  /**
   * Where the application serves `alcove/sandbox.html`. A page with a strict Content-Security-Policy or
   * Trusted Types needs it, because a frame without a URL inherits the page's policy.
   */
  sandboxUrl?: string | URL | undefined;
  /** Whether one sandbox is kept ready for the next plugin. The default is true. None is ever reused. */
  warm?: boolean;
  /**
   * For development, with the browser's own debugger. Modules get their source maps, and no deadline on the page runs
   * while one of these plugins does not answer. So a breakpoint does not end a plugin, and neither does an endless loop.
   * It turns `warm` off.
   */
  inspect?: boolean | undefined;
}

const KEYS: OptionKeys<FrameSandboxOptions> = { sandboxUrl: /^(url|src)$/i, warm: /warm/i, inspect: true };

/** The next spare waits this long, so that it does not slow the plugin that took the last one. */
const REWARM_MS = 200;

const COMPILED =
  "The application's build has compiled Alcove's code, so the page downloads a second copy of some of it for its sandboxes.";

/** Gives each plugin a frame of its own. Plugins in one frame would share its origin, and could talk. */
export class FrameSandbox implements Sandbox {
  readonly name: string;
  readonly dom: boolean;
  readonly #realm: Realm;
  readonly #sandboxUrl: string | undefined;
  readonly #inspect: boolean;
  /** The hosts that have retained it. */
  readonly #hosts = new Set<{ log: SandboxLog | undefined }>();
  #warm: boolean;
  #spare: Frame | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(realm: Realm, options: FrameSandboxOptions) {
    this.dom = realm === 'document';
    this.name = this.dom ? 'iframe' : 'worker';
    refuseSlips(options, `\`${this.name}Sandbox\``, KEYS);
    const { sandboxUrl, warm = true } = options;
    this.#realm = realm;
    this.#sandboxUrl = sandboxUrl?.toString();
    this.#inspect = options.inspect === true;
    // Chromium drops a message to a frame whose process is paused. A spare is made just when a plugin's first breakpoints are hit.
    this.#warm = warm && !this.#inspect;
  }

  retain(log?: SandboxLog): () => Promise<void> {
    const host = { log };
    this.#hosts.add(host);
    if (!guest) log?.(COMPILED);
    const download = downloadFor(this.#realm);
    // If it fails, the start of a plugin tries again, and reports the error.
    if (download) download.then(() => this.#prepare()).catch(() => {});
    else this.#prepare();
    return async () => {
      this.#hosts.delete(host);
      if (this.#hosts.size > 0) return;
      clearTimeout(this.#timer);
      this.#spare?.close();
      this.#spare = undefined;
    };
  }

  loadParts(mayAddViews: boolean): Promise<unknown> {
    return whenAll([this.dom && documents.load(), mayAddViews && viewsScript.load()]);
  }

  start(spec: SandboxSpec): SandboxHandle {
    return new FrameRun(this.#realm, () => this.#takeFrame(), spec, this.#inspect && !spec.snippet);
  }

  #takeFrame(): Frame {
    if (!this.#spare?.attached) this.#spare?.close();
    const frame = this.#spare?.attached ? this.#spare : new Frame(this.#realm, this.#sandboxUrl);
    this.#spare = undefined;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#prepare(), REWARM_MS);
    return frame;
  }

  #prepare(): void {
    if (!this.#warm || this.#hosts.size === 0 || this.#spare || recovery.waitFor()) return;
    const spare = new Frame(this.#realm, this.#sandboxUrl, true);
    this.#spare = spare;
    // A page may move the frame, which ends its guest. That says nothing about the next spare.
    spare.onLost =
      spare.onRemoved =
      spare.onProcessLost =
        () => {
          spare.close();
          if (this.#spare === spare) this.#spare = undefined;
        };
    // Once a plugin has taken it, that plugin's start fails with the error.
    spare.ready.catch((error) => this.#spare === spare && this.#stopWarming(error));
  }

  #stopWarming(cause: unknown): void {
    this.#warm = false;
    this.#spare = undefined;
    const log = [...this.#hosts].find((host) => host.log)?.log;
    log?.(
      `The ${this.name} sandbox has turned off \`warm\`, so plugins start more slowly: ${messageOf(cause)}`,
      'warn',
    );
  }
}
