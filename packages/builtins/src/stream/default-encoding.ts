import { briefly } from '../argument-checks.ts';
import { nodeError } from '../errors.ts';

export function defaultEncodingOf(options: { defaultEncoding?: string } | undefined): string {
  const encoding = options?.defaultEncoding ?? 'utf8';
  if (Buffer.isEncoding(encoding)) return encoding === 'utf-8' ? 'utf8' : encoding;
  const shown = typeof encoding === 'string' ? encoding : briefly(encoding);
  throw nodeError(TypeError, 'ERR_UNKNOWN_ENCODING', `Unknown encoding: ${shown}`);
}
