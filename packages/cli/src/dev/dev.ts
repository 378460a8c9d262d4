import { stat } from 'node:fs/promises';
import { unlessAbsent } from '@alcove/platform-node/disk-folder';
import { watchPath } from '@alcove/platform-node/watch';
import { quote } from '@alcove/protocol';
import { serveUntilSignal } from '../http-server.ts';
import { describeFailure } from '../output.ts';
import { devServer } from './server.ts';
import { Session, type SessionOptions } from './session.ts';

/** An editor's save is several writes. */
const SETTLE_MS = 80;

export async function dev(folder: string, options: SessionOptions & { port: number }): Promise<void> {
  if (!(await unlessAbsent(stat(folder)))?.isDirectory())
    throw new Error(`${quote(folder)} is not a folder.`);
  await using session = new Session(folder, options);
  await session.host.loadPlugins(options.with ?? []);
  let timer: ReturnType<typeof setTimeout> | undefined;
  const watcher = watchPath(
    folder,
    () => {
      clearTimeout(timer);
      timer = setTimeout(() => session.rebuild(), SETTLE_MS);
    },
    (error) => console.error(`Changes may be missed: ${describeFailure(error)}`),
  );
  try {
    await watcher.ready;
    await session.rebuild();
    await serveUntilSignal({
      hostname: '127.0.0.1',
      port: options.port,
      graceMs: 0,
      answer: devServer(session),
      onListening: (url) => console.log(`Open ${url}`),
    });
  } finally {
    await watcher.stop();
    clearTimeout(timer);
  }
}
