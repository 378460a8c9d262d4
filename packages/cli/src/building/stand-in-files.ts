import { existsSync } from 'node:fs';
import { join } from 'node:path';

/** Where `alcove dev` looks for stand-ins for services, in the plugin's folder. */
export const STAND_IN_FILES = ['dev/services.ts', 'dev/services.js'];

/** Whether a path in the plugin's folder is in `dev`, and that holds stand-ins. The files beside them are their data. */
export function isForStandIns(root: string, path: string): boolean {
  return /^dev(\/|$)/.test(path) && STAND_IN_FILES.some((file) => existsSync(join(root, file)));
}
