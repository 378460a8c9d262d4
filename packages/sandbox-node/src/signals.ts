/**
 * Terminals, systemd and process managers send these to all of an application's processes. A runner ignores
 * them, so that the application can finish its calls. It ends when its host does.
 */
export const GROUP_SIGNALS: readonly NodeJS.Signals[] = [
  'SIGINT',
  'SIGTERM',
  'SIGHUP',
  'SIGQUIT',
  'SIGUSR2',
  'SIGBREAK',
];
