import { formatISO } from 'date-fns/formatISO';
import { countWords, firstWords } from '../../markdown/words.ts';
import type { Note } from '../../src/contract.ts';
import type { Settings } from './settings.ts';

/** Lets a site that knows the passphrase check who wrote the note. */
export async function signatureOf(body: string, passphrase: string): Promise<string> {
  const bytes = (text: string) => new TextEncoder().encode(text);
  const key = await crypto.subtle.importKey(
    'raw',
    bytes(passphrase),
    { name: 'HMAC', hash: 'SHA-256' },
    false,
    ['sign'],
  );
  const digest = new Uint8Array(await crypto.subtle.sign('HMAC', key, bytes(body)));
  return Array.from(digest, (byte) => byte.toString(16).padStart(2, '0')).join('');
}

export function headerOf(note: Note, settings: Settings, signature: string): string[] {
  const entries = Object.entries({
    title: note.title,
    author: settings.author,
    date: settings.date || formatISO(note.editedAt, { representation: 'date' }),
    summary: firstWords(note.body, settings.summaryWords),
    minutes: Math.ceil(countWords(note.body) / settings.wordsPerMinute),
    draft: settings.draft,
    signature,
  });
  const separator = settings.format === 'toml' ? ' = ' : ': ';
  return entries
    .filter(([, value]) => value)
    .map(([name, value]) => name + separator + JSON.stringify(value));
}
