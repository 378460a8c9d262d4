import { Socket } from 'node:net';

/**
 * Opens the two pipes to the host, and then closes the network where Node can. Each pipe runs one way,
 * because on Windows a write to a pipe waits for a read that is pending on it.
 *
 * `onData` must keep no hold on its chunk. `onClosed` is called however the host ends.
 */
export function openPipes(onData: (chunk: Buffer) => void, onClosed: () => void): Socket {
  const buffer = Buffer.allocUnsafeSlow(256 * 1024);
  // Reading into one buffer spares an allocation and a pass through the stream for each packet.
  const onread = {
    buffer,
    callback(length: number): boolean {
      onData(buffer.subarray(0, length));
      return true;
    },
  };
  new Socket({ fd: 0, readable: true, writable: false, onread })
    .on('end', onClosed)
    .on('error', onClosed)
    .resume();
  const output = new Socket({ fd: 3, readable: false, writable: true }).on('error', onClosed);
  const permission: NodeJS.ProcessPermission & { drop?(scope: string): void } = process.permission;
  permission.drop?.('net');
  if (permission.has('net')) throw new Error('The runner could not give up its network permission.');
  return output;
}
