import type { Session } from '../session/session.ts';

/** Where the plugin runs, as the page sees it: its own session, or one that stands for the server's. */
export type Runner = Pick<Session, 'perform' | 'mount'>;
