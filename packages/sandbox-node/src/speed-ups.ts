/** What a runner does only to start plugins sooner, as the host's log names it. */
export const SPEED_UPS = {
  warmUp: 'warming up its code caches',
  scriptCache: "the code cache of Alcove's scripts",
  moduleCache: 'the code cache of modules',
  scriptsAhead: 'preparing web globals ahead',
  spares: 'making isolates ahead',
};

export type SpeedUp = keyof typeof SPEED_UPS;
