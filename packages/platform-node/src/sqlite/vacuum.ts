import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { LOCK_MS } from './errors.ts';

/** It is text, so that an application's bundler has no file to find. */
const SOURCE = `
  const { file, timeout } = process.getBuiltinModule('node:worker_threads').workerData;
  const database = new (process.getBuiltinModule('node:sqlite').DatabaseSync)(file, { timeout });
  try {
    database.exec('VACUUM');
    if (database.prepare('PRAGMA wal_checkpoint(TRUNCATE)').get().busy) throw new Error('another process is reading it');
  } finally {
    database.close();
  }`;

/**
 * Writes the database anew and empties its log, in a thread of its own. SQLite's `secure_delete` would not do: a page can
 * hold old copies of rows that have since moved.
 */
export async function vacuum(file: string): Promise<void> {
  const worker = new Worker(SOURCE, { eval: true, execArgv: [], workerData: { file, timeout: LOCK_MS } });
  await once(worker, 'exit');
}
