import type { Drawing, MountedView } from '@alcove/platform-node';
import { describeFailure } from '../output.ts';
import type { DevEvent, IsolateRequest } from './messages.ts';
import type { Session } from './session.ts';

type Call = (...args: unknown[]) => unknown;

interface ViewMount {
  mounted?: MountedView;
  /** The functions of the last two drawings, which is as long as the host keeps them. */
  calls: Map<number, Call>[];
}

/** The views that one open page shows of a plugin in an isolate. */
export class IsolateLink {
  readonly #session: Session;
  readonly #send: (event: DevEvent) => void;
  readonly #mounts = new Map<number, ViewMount>();
  readonly #unsubscribe: () => void;
  #lastCall = 0;

  constructor(session: Session, send: (event: DevEvent) => void) {
    this.#session = session;
    this.#send = send;
    this.#unsubscribe = session.subscribe(send);
  }

  async handle(request: IsolateRequest): Promise<unknown> {
    if (request.kind === 'run') return this.#session.host.commands.run(request.id, ...request.args);
    const place = this.#mounts.get(request.place);
    if (request.kind === 'update') return place?.mounted?.update(request.props);
    if (request.kind === 'call')
      return place?.calls.find((calls) => calls.has(request.call))?.get(request.call)?.(...request.args);
    place?.mounted?.close();
    this.#mounts.delete(request.place);
    if (request.kind !== 'mount') return undefined;
    const fresh: ViewMount = { calls: [] };
    this.#mounts.set(request.place, fresh);
    fresh.mounted = this.#session
      .view(request.key)
      ?.mount(request.props, (drawing) => this.#draw(request.place, fresh, drawing));
    return undefined;
  }

  close(): void {
    this.#unsubscribe();
    for (const { mounted } of this.#mounts.values()) mounted?.close();
  }

  #draw(id: number, place: ViewMount, { tree, error }: Drawing): void {
    if (error) return this.#send({ kind: 'drawing', place: id, error: describeFailure(error) });
    const calls = new Map<number, Call>();
    place.calls = [calls, ...place.calls.slice(0, 1)];
    const json = JSON.stringify(tree, (_key, value) => {
      if (typeof value !== 'function') return value;
      calls.set(++this.#lastCall, value);
      return { $call: this.#lastCall };
    });
    this.#send({ kind: 'drawing', place: id, tree: JSON.parse(json) });
  }
}
