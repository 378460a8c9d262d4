import type { Redis } from 'ioredis';

/** Enough to spare most writes, and few enough that Redis works on them while the next are made. */
const COMMANDS_A_WRITE = 8;

/** Sends a turn's commands in few writes. A write costs both ends more than a small command does. */
export function corkWrites(client: Redis): void {
  const send = client.sendCommand.bind(client);
  let corked = 0;
  client.sendCommand = (...command) => {
    if (client.status !== 'ready') return send(...command);
    const { stream } = client;
    if (stream.writableCorked === 0) {
      corked = 0;
      stream.cork();
      setImmediate(() => stream.uncork());
    }
    const reply = send(...command);
    if (++corked === COMMANDS_A_WRITE) stream.uncork();
    return reply;
  };
}
