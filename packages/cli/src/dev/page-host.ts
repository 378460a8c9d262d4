import type { HostOptions, RootHost } from '@alcove/host';
import type { StorageAdapter } from '@alcove/host/public';
import type { Sandbox } from '@alcove/protocol';
import { grantOf } from '../allow.ts';
import { describeFailure, toJson } from '../output.ts';
import type { BuildState } from './messages.ts';
import type { Ask, Runner } from './page-requests.ts';
import { Session } from './session.ts';

/** The package's browser build, which the page loads as an application would. */
interface Alcove {
  Host: new (options: HostOptions) => RootHost;
  memoryStorage(): StorageAdapter;
}
type Sandboxes = Record<string, (options: { sandboxUrl: string }) => Sandbox>;

const load = <Module>(name: string): Promise<Module> =>
  import(new URL(`/browser/${name}.js`, location.href).href);

async function archiveAt(path: string): Promise<Uint8Array> {
  const response = await fetch(path);
  if (!response.ok) throw new Error(await response.text());
  return new Uint8Array(await response.arrayBuffer());
}

/** Sends lines to the terminal in their order, with one request under way at most. */
function printerFor(ask: Ask): (line: string) => void {
  const lines: string[] = [];
  let last: Promise<unknown> = Promise.resolve();
  return (line) => {
    // The page says so if the server has gone, and it shows these lines itself.
    if (lines.push(line) === 1)
      last = last.then(() => ask({ kind: 'print', lines: lines.splice(0) })).catch(() => {});
  };
}

/** A host on the page, whose plugin runs in a worker or an iframe. */
export class BrowserRunner implements Runner {
  readonly session: Session;
  readonly slotHost: RootHost;
  #revision = 0;

  static async start({ sandbox, others, ...allowed }: BuildState, ask: Ask): Promise<BrowserRunner> {
    const [{ Host, memoryStorage }, sandboxes] = await Promise.all([
      load<Alcove>('index'),
      load<Sandboxes>(sandbox),
    ]);
    const print = printerFor(ask);
    const host = new Host({
      sandboxes: [sandboxes[`${sandbox}Sandbox`]?.({ sandboxUrl: '/sandbox.html' }) as Sandbox],
      grant: grantOf(allowed),
      storage: memoryStorage(),
      logger: { log: print },
      onError: 'throw',
    });
    const runner = new BrowserRunner(new Session(host, print));
    await host.loadPlugins(
      await Promise.all(Array.from({ length: others }, (_, index) => archiveAt(`/with/${index}.zip`))),
    );
    return runner;
  }

  constructor(session: Session) {
    this.session = session;
    this.slotHost = session.host;
  }

  async run(id: string, args: unknown[]): Promise<string> {
    try {
      return toJson(await this.session.host.commands.run(id, ...args));
    } catch (error) {
      throw new Error(describeFailure(error));
    }
  }

  /** Loads the server's last good build, unless that is running. */
  async follow({ plugin }: BuildState): Promise<void> {
    if (!plugin || plugin.revision === this.#revision) return;
    this.#revision = plugin.revision;
    await this.session.load(plugin.name, await archiveAt('/plugin.zip'));
  }
}
