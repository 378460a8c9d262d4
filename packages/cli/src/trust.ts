import { readFile } from 'node:fs/promises';
import { quote } from '@alcove/protocol';
import type { Command } from 'commander';

export interface TrustOptions {
  trust?: string[];
}

export function withTrustOption(command: Command): Command {
  return command.option(
    '--trust <key>',
    'load only archives signed with this public key, or the one in this file (repeatable)',
    (item, all: string[] = []) => [...all, item],
  );
}

async function publicKeyIn(given: string): Promise<string> {
  const key = given.startsWith('ed25519:') ? given : await readFile(given, 'utf8').catch(() => '');
  if (/^ed25519:[0-9a-f]{64}$/.test(key.trim())) return key;
  throw new Error(`--trust ${quote(given)} is neither a public key nor a .pub file from \`alcove keygen\`.`);
}

export async function trustedKeysOf({ trust }: TrustOptions): Promise<string[] | undefined> {
  return trust && Promise.all(trust.map(publicKeyIn));
}
