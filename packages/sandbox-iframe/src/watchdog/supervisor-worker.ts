import { Probe } from './probe.ts';

/** With a port, it adds a guest. Without, it removes one. */
export type ToSupervisor = { guest: number } | { hidden: boolean };

/** A hidden tab slows the page's timers but not a worker's, so this one slows itself. */
const [PERIOD_MS, HIDDEN_PERIOD_MS] = [200, 2000];

/** Runs in a worker of the page. It posts one message when it has started, and then one whenever a guest is late. */
export function boot(): void {
  const guests = new Map<number, { port: MessagePort; probe: Probe }>();
  let timer: ReturnType<typeof setInterval> | undefined;
  const look = (): void => {
    if ([...guests.values()].some(({ probe }) => probe.waiting)) postMessage(null);
    for (const { probe } of guests.values()) probe.ping();
  };
  self.onmessage = ({ data, ports: [port] }: MessageEvent<ToSupervisor>) => {
    if ('hidden' in data) {
      clearInterval(timer);
      timer = setInterval(look, data.hidden ? HIDDEN_PERIOD_MS : PERIOD_MS);
    } else if (port) {
      const probe = new Probe((nonce) => port.postMessage(nonce));
      port.onmessage = (event) => probe.pong(event.data);
      guests.set(data.guest, { port, probe });
    } else {
      guests.get(data.guest)?.port.close();
      guests.delete(data.guest);
    }
  };
  postMessage(null);
}
