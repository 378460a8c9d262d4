// The npm package `run`: QuickJS in a worker thread. It is here so that it resolves among the peers.
export { run } from 'run';
