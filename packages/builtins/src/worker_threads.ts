import { withGlobals } from './web-globals.ts';

export default withGlobals(
  {
    isMainThread: true,
    isInternalThread: false,
    threadId: 0,
    parentPort: null,
    workerData: null,
    // Libraries call these on their own objects when they load. There is no other thread to keep those from.
    markAsUncloneable(): void {},
    markAsUntransferable(): void {},
  },
  ['MessageChannel', 'MessagePort'],
);
