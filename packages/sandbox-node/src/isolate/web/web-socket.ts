import { webSocketClass } from '@alcove/plugin/guest/web-socket';
import { expose } from './idl.ts';
import { services } from './services.ts';

export class CloseEvent extends Event {
  readonly #code: number;
  readonly #reason: string;
  readonly #wasClean: boolean;

  constructor(type: string, init?: CloseEventInit | null) {
    super(type, init ?? {});
    this.#code = Number(init?.code) & 0xffff;
    this.#reason = `${init?.reason ?? ''}`;
    this.#wasClean = Boolean(init?.wasClean);
  }

  get code(): number {
    return this.#code;
  }

  get reason(): string {
    return this.#reason;
  }

  get wasClean(): boolean {
    return this.#wasClean;
  }
}
expose('CloseEvent', CloseEvent);

export const WebSocket = webSocketClass(
  services.host(),
  () => new Promise((resolve) => services.later(resolve)),
);
