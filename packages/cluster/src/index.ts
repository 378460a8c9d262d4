export { type Cluster, type ConnectOptions, connect, type RunOptions } from './connect.ts';
export { type ClusterWorker, type ServeOptions, serve } from './serve.ts';
export { redisStorage } from './storage.ts';
