import { quote } from '@alcove/protocol';

/** The sandbox's versions of Node's modules, and the parts that they share, have URLs under this one. */
export const BUILT_IN_URL = 'alcove:node/';

/** Their code by file name. A large file is loaded when it is asked for. */
export type BuiltInFiles = Record<string, string | (() => Promise<{ default: string }>)>;

/** How a platform gives plugins Node's modules. */
export interface BuiltIns {
  load(): Promise<{ default: BuiltInFiles }>;
}

export function notBuiltIn(specifier: string): string {
  return `${quote(specifier)} is not one of Node's modules.`;
}
