/** Resolves at SIGINT or SIGTERM. A second signal ends the process at once. */
export async function untilSignal(): Promise<void> {
  const { promise: signalled, resolve: stop } = Promise.withResolvers<unknown>();
  process.on('SIGINT', stop).on('SIGTERM', stop);
  await signalled;
  process.off('SIGINT', stop).off('SIGTERM', stop);
}
