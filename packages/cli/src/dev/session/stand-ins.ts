import { sourceMapOf } from '@alcove/host/catalog/modules/source-map';
import { messageOf, printable, quote } from '@alcove/protocol';

/** The name that a bundle of stand-ins has in a stack. */
export const STAND_INS_URL = 'alcove-stand-ins.js';

/** The stand-ins of one bundle. */
export interface StandIns {
  revision: number;
  services: Record<string, unknown>;
  /** An error that they have thrown, with its place in the author's file. */
  describe(error: unknown): string;
}

/** Some browsers name the bundle by the URL that it came from. */
const PLACES = /stand-ins(?:\/\d+)?\.js:(\d+):(\d+)/g;

const placesIn = (error: unknown): RegExpExecArray[] => [
  ...String((error as Error | undefined)?.stack).matchAll(PLACES),
];

export const isFromStandIns = (error: unknown): boolean => placesIn(error).length > 0;

/** `load` runs the bundle, and `map` is its source map. If that fails, this throws an error that names the file and the line. */
export async function loadStandIns(
  file: string,
  revision: number,
  map: string,
  load: () => Promise<{ default?: unknown }>,
): Promise<StandIns> {
  const originOf = sourceMapOf(map, '', { length: 0 });
  const describe = (error: unknown): string => {
    const place = placesIn(error)
      .map(([, line, column]) => originOf({ url: '', line: Number(line), column: Number(column) }))
      .find((found) => found && !found.url.includes('node_modules/'));
    const where = place ? `${quote(place.url)}, line ${place.line}, column ${place.column}` : quote(file);
    return printable(`in ${where}: ${messageOf(error)}`);
  };
  const { default: services } = await load().catch((error) => {
    throw new Error(describe(error));
  });
  if (typeof services !== 'object' || services === null || Array.isArray(services))
    throw new Error(
      `in ${quote(file)}: The default export must be an object of services, as in \`export default { notes: { read: () => 'text' } }\`.`,
    );
  return { revision, services: services as Record<string, unknown>, describe };
}
