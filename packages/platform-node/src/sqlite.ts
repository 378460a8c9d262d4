import { join } from 'node:path';
import { fits, type StorageAdapter } from '@alcove/host';
import { SqliteFile } from './sqlite-file.ts';

const LIVE = '(expires_at IS NULL OR expires_at > ?)';
const REMOVE = 'DELETE FROM entries WHERE scope = ? AND key = ?';

/** Storage in `storage.sqlite` under `folder`, which is made on the first write. */
export function sqliteStorage(folder: string): StorageAdapter {
  const file = new SqliteFile(join(folder, 'storage.sqlite'));
  return {
    async get(scope, key) {
      const [row] = await file.read(
        `SELECT value FROM entries WHERE scope = ? AND key = ? AND ${LIVE}`,
        scope,
        key,
        Date.now(),
      );
      return row?.value as Uint8Array | undefined;
    },
    async keys(scope) {
      const rows = await file.read(`SELECT key FROM entries WHERE scope = ? AND ${LIVE}`, scope, Date.now());
      return rows.map(({ key }) => key as string);
    },
    async delete(scope, key) {
      const [row] = await file.read('SELECT 1 FROM entries WHERE scope = ? AND key = ?', scope, key);
      if (row) await file.write((query) => query(REMOVE, scope, key));
    },
    set: (scope, key, value, write) =>
      file.write((query) => {
        query('DELETE FROM entries WHERE scope = ? AND expires_at <= ?', scope, Date.now());
        const used = Number(query('SELECT bytes FROM usage WHERE scope = ?', scope)[0]?.bytes ?? 0);
        const replaced = Number(
          query('SELECT size FROM entries WHERE scope = ? AND key = ?', scope, key)[0]?.size ?? 0,
        );
        if (!fits(write, used, replaced)) return false;
        query(REMOVE, scope, key);
        query(
          'INSERT INTO entries VALUES (?, ?, ?, ?, ?)',
          scope,
          key,
          write.size,
          write.expiresAt ?? null,
          value,
        );
        return true;
      }),
    close: async () => file.close(),
  };
}
