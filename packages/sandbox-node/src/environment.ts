/** Where Node finds its time zone, its shared libraries and its locale data. libuv adds what Windows needs. */
const INHERITED = [
  'TZ',
  'TZDIR',
  'LD_LIBRARY_PATH',
  'DYLD_LIBRARY_PATH',
  'NODE_ICU_DATA',
  'ICU_TIMEZONE_FILES_DIR',
];

/** All that a runner sees of the host's environment, which may hold secrets. */
export function runnerEnvironment(): NodeJS.ProcessEnv {
  return {
    ...Object.fromEntries(INHERITED.map((name) => [name, process.env[name]])),
    // The locale was fixed when the host started, and `LANG` may have been changed since.
    LC_ALL: new Intl.Collator().resolvedOptions().locale,
    // Without this, Electron's executable would start a second copy of the application.
    ELECTRON_RUN_AS_NODE: process.versions.electron && '1',
  };
}
