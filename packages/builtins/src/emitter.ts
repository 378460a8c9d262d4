import events from './events/index.ts';

/** Our `EventEmitter`, with Node's types for it. */
export const EventEmitter = events as unknown as new () => NodeJS.EventEmitter;
