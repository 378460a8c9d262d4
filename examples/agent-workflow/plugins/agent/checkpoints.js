import { BaseCheckpointSaver } from '@langchain/langgraph';

const keyOf = (...parts) => `${parts.map(encodeURIComponent).join('/')}/`;
const placeOf = ({ configurable: { thread_id, checkpoint_ns = '' } }) => ({ thread_id, checkpoint_ns });

/** Keeps LangGraph's checkpoints in `ctx.storage`. Their ids sort by time, and so do their keys. */
export class StorageSaver extends BaseCheckpointSaver {
  #storage;

  constructor(storage) {
    super();
    this.#storage = storage;
  }

  async put(config, checkpoint, metadata) {
    const place = placeOf(config);
    const parent = config.configurable.checkpoint_id;
    await this.#set(this.#key(config, 'checkpoint', checkpoint.id), { checkpoint, metadata, parent });
    return { configurable: { ...place, checkpoint_id: checkpoint.id } };
  }

  async putWrites(config, writes, taskId) {
    const { checkpoint_id } = config.configurable;
    for (const [index, [channel, value]] of writes.entries()) {
      const key = this.#key(config, 'write', checkpoint_id, taskId, String(index).padStart(6, '0'), channel);
      await this.#set(key, [taskId, channel, value]);
    }
  }

  async getTuple(config) {
    return (await this.list(config).next()).value;
  }

  async *list(config, { before, filter = {}, limit = Infinity } = {}) {
    const { checkpoint_id: wanted } = config.configurable;
    const configOf = (id) => ({ configurable: { ...placeOf(config), checkpoint_id: id } });
    const keys = await this.#storage.keys(this.#key(config, 'checkpoint', ...(wanted ? [wanted] : [])));
    for (const key of keys.reverse()) {
      const { checkpoint, metadata, parent } = await this.#get(key);
      if (checkpoint.id >= before?.configurable.checkpoint_id) continue;
      if (Object.entries(filter).some(([name, value]) => metadata[name] !== value)) continue;
      if (limit-- <= 0) return;
      const writes = await this.#storage.keys(this.#key(config, 'write', checkpoint.id));
      const pendingWrites = await Promise.all(writes.map((write) => this.#get(write)));
      yield {
        config: configOf(checkpoint.id),
        parentConfig: parent && configOf(parent),
        checkpoint,
        metadata,
        pendingWrites,
      };
    }
  }

  async deleteThread(thread) {
    for (const key of await this.#storage.keys(keyOf(thread))) await this.#storage.delete(key);
  }

  #key(config, ...parts) {
    return keyOf(...Object.values(placeOf(config)), ...parts);
  }

  async #set(key, value) {
    await this.#storage.set(key, await this.serde.dumpsTyped(value));
  }

  async #get(key) {
    return this.serde.loadsTyped(...(await this.#storage.get(key)));
  }
}
