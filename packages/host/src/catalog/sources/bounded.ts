import { AlcoveError, quote } from '@alcove/protocol';
import { FileTooLarge } from '../../file-too-large.ts';
import { type LimitsOption, limitsFor } from '../../limits.ts';
import { OutsideFolder, overLimit } from './folder.ts';

/** Reads a manifest or an archive. No plugin is known yet, so the limit is the host's own. */
export async function readBounded<T>(
  label: string,
  limits: LimitsOption | undefined,
  limit: 'manifestBytes' | 'codeBytes',
  read: (maxBytes: number) => Promise<T>,
): Promise<T> {
  const maxBytes = limitsFor(limits)[limit];
  try {
    return await read(maxBytes);
  } catch (error) {
    if (error instanceof OutsideFolder)
      throw new AlcoveError('ORIGIN_DENIED', `${quote(label)} is a link that leads out of its folder.`);
    throw error instanceof FileTooLarge ? overLimit(label, limit, maxBytes) : error;
  }
}
