/** One message of a WebSocket. */
export type SocketData = string | ArrayBuffer;

/** What the server has chosen in the handshake. */
export interface SocketHandshake {
  protocol: string;
  extensions: string;
}

export interface SocketClosure {
  code: number;
  reason: string;
  wasClean: boolean;
}

/** What each waiting message counts for beside its bytes, so that empty ones cannot pile up without bound. */
export const SOCKET_MESSAGE_COST = 512;

/** How much one socket may have waiting on the host, in either direction, before its sender is held back. */
export const SOCKET_WINDOW = 64 * 1024;

/** Counts without encoding, which would copy the text, and make an isolate load `TextEncoder`. */
export function socketDataBytes(data: SocketData): number {
  if (typeof data !== 'string') return data.byteLength;
  if (!/[^\0-\x7f]/.test(data)) return data.length;
  let bytes = 0;
  for (let index = 0; index < data.length; index++) {
    const point = data.codePointAt(index) as number;
    bytes += point < 0x80 ? 1 : point < 0x800 ? 2 : point < 0x10000 ? 3 : 4;
    if (point >= 0x10000) index++;
  }
  return bytes;
}

/** Whether these are distinct HTTP tokens. */
export function areSubprotocols(names: readonly unknown[]): names is string[] {
  return (
    names.every((name) => typeof name === 'string' && /^[\w!#$%&'*+.^`|~-]+$/.test(name)) &&
    new Set(names.map((name) => (name as string).toLowerCase())).size === names.length
  );
}

/** Whether a client may close with this code. */
export function isCloseCode(code: unknown): code is number {
  return code === 1000 || (Number.isInteger(code) && (code as number) >= 3000 && (code as number) <= 4999);
}

export const MAX_CLOSE_REASON_BYTES = 123;
