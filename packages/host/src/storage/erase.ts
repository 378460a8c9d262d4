import type { HostStorage } from './host-storage.ts';
import { StorageQueue } from './queue.ts';

/** Erases a plugin's data, and the records of its schedules, which name the tenant too. */
export async function erasePlugin(storage: HostStorage, plugin: string): Promise<void> {
  const queues = [storage.scope(plugin), storage.scheduleRecords(plugin)].map((scope) =>
    StorageQueue.of(...scope),
  );
  const erased = Promise.all(queues.map((queue) => queue.run(() => queue.data.erase())));
  storage.track(erased);
  await erased;
}
