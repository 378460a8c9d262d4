interface ZoneGlobal {
  Zone?: { root?: { run<T>(work: () => T): T } };
}

/** With zone.js, Angular checks for changes after each timer of its zone, and is not stable while one is pending. */
export function outsideZone<T>(setTimer: () => T): T {
  const root = (globalThis as ZoneGlobal).Zone?.root;
  return root ? root.run(setTimer) : setTimer();
}
