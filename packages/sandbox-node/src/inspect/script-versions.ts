// A breakpoint is a line of a built script, and a save moves those lines. A debugger then places its breakpoints anew, but VS Code
// leaves some of the old ones behind if the script's URL is the same. So a changed script is shown under a new URL, and the
// first breakpoint that is set under that URL ends those that were set under the earlier ones.
import type { Fields } from './inspected-run.ts';

const VERSIONED = /^(.*)\?version=(\d+)$/;

export class ScriptVersions {
  readonly #scripts = new Map<string, { hash: unknown; version: number }>();
  readonly #breakpoints = new Map<unknown, { url: string; version: number }>();

  /** The URL to show for the script of a `Debugger.scriptParsed`. */
  urlOf({ url, hash, sourceMapURL }: Fields): unknown {
    if (!sourceMapURL || typeof url !== 'string') return url;
    const known = this.#scripts.get(url) ?? { hash, version: 1 };
    const version = known.version + (known.hash === hash ? 0 : 1);
    this.#scripts.set(url, { hash, version });
    return version === 1 ? url : `${url}?version=${version}`;
  }

  /** For `Debugger.setBreakpointByUrl`: its parameters for the isolate, and the ids of the breakpoints that it ends. */
  forIsolate(given: Fields): { params: Fields; outdated: unknown[]; onSet(id: unknown): void } {
    const { url: shown, ...place } = given;
    const [, url = String(shown), number = '1'] = VERSIONED.exec(String(shown)) ?? [];
    const version = Number(number);
    const outdated = [...this.#breakpoints.keys()].filter((id) => {
      const other = this.#breakpoints.get(id);
      return other?.url === url && other.version < version && this.#breakpoints.delete(id);
    });
    // V8 makes an id from the pattern, so the version in it keeps a new breakpoint's id apart from an old one's.
    const urlRegex = `^${url.replace(/\W/g, '\\$&')}$|^${version}$`;
    return {
      params: version === 1 ? given : { ...place, urlRegex },
      outdated,
      onSet: (id) => this.#breakpoints.set(id, { url, version }),
    };
  }
}
