import script from 'bundle:@alcove/sandbox-iframe/watchdog/supervisor-worker';
import type { ToSupervisor } from './supervisor-worker.ts';

/**
 * The page's one worker, which pings guests so that the page needs no timer while they answer. It runs no plugin code
 * and ends nobody. Any guest that it has not taken is pinged by the page.
 */
export class Supervisor {
  readonly #onLate: () => void;
  readonly #ids = new Map<MessagePort, number>();
  #url: string | undefined;
  #worker: Worker | undefined;
  #state: 'none' | 'starting' | 'running' | 'unavailable' = 'none';
  #lastId = 0;

  /** `onLate` is called when a guest is late, and when the worker has failed. */
  constructor(onLate: () => void) {
    this.#onLate = onLate;
  }

  /** Whether the worker pings this port. If it can, it does so from now on. */
  take(port: MessagePort, mayStart: boolean): boolean {
    if (this.#state === 'none' && mayStart) this.#start();
    if (this.#state !== 'running') return false;
    if (!this.#ids.has(port)) {
      this.#ids.set(port, ++this.#lastId);
      this.#tell({ guest: this.#lastId }, [port]);
    }
    return true;
  }

  release(port: MessagePort): void {
    const guest = this.#ids.get(port);
    if (guest) this.#tell({ guest });
    else port.close();
    this.#ids.delete(port);
  }

  stop(): void {
    this.#worker?.terminate();
    this.#worker = undefined;
    document.removeEventListener('visibilitychange', this.#tellVisibility);
    if (this.#state !== 'unavailable') this.#state = 'none';
  }

  #start(): void {
    this.#url ??= URL.createObjectURL(new Blob([`${script}()`], { type: 'text/javascript' }));
    try {
      this.#worker = new Worker(this.#url, { name: 'alcove:supervisor' });
    } catch {
      this.#state = 'unavailable';
      return;
    }
    this.#state = 'starting';
    this.#worker.onmessage = () => {
      if (this.#state === 'starting') this.#state = 'running';
      else this.#onLate();
    };
    this.#worker.onerror = (event) => {
      event.preventDefault();
      this.#state = 'unavailable';
      this.stop();
      this.#onLate();
    };
    document.addEventListener('visibilitychange', this.#tellVisibility);
    this.#tellVisibility();
  }

  readonly #tellVisibility = (): void => this.#tell({ hidden: document.hidden });

  #tell(message: ToSupervisor, transfer: Transferable[] = []): void {
    this.#worker?.postMessage(message, transfer);
  }
}
