// One worker process: Alcove's, or bare BullMQ running the same function unsandboxed.
import { serve } from 'alcove/cluster';
import { Worker } from 'bullmq';
import { Redis } from 'ioredis';
import { startAlcove } from '../alcove.js';
import { add } from '../plugin/work.js';

const [kind, redis] = process.argv.slice(2);
const concurrency = 16;
if (kind === 'alcove') await serve((await startAlcove()).host, { redis, concurrency });
else
  await new Worker('bare', async ({ data }) => add(...data), {
    connection: new Redis(redis, { maxRetriesPerRequest: null }),
    concurrency,
  }).waitUntilReady();
process.send('ready');
