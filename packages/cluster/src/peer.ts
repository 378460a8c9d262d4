/** Loads one of the optional peers. */
export async function peer<T>(loading: Promise<T>): Promise<T> {
  return loading.catch((error) => {
    if (error?.code !== 'ERR_MODULE_NOT_FOUND') throw error;
    throw new Error('`alcove/cluster` needs two more packages. Run `npm install bullmq ioredis`.');
  });
}
