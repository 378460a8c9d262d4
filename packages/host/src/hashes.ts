const HASH = /^sha(256|384|512)-?([^?]*)/i;

async function digest(bits: string, bytes: Uint8Array): Promise<string> {
  const hash = await crypto.subtle.digest(`SHA-${bits}`, bytes as Uint8Array<ArrayBuffer>);
  return btoa(String.fromCharCode(...new Uint8Array(hash)));
}

const bare = (hash: string): string => hash.replaceAll('-', '+').replaceAll('_', '/').replace(/=+$/, '');

/**
 * Checks bytes against a list such as `sha384-…`, as Subresource Integrity does: only the strongest algorithm that is
 * listed counts. Resolves to `undefined` if the list names none that is known.
 */
export async function matchesHashes(listed: string, bytes: Uint8Array): Promise<boolean | undefined> {
  const hashes = listed.split(/\s+/).flatMap((item) => {
    const [, bits, hash = ''] = HASH.exec(item) ?? [];
    return bits ? [{ bits, hash }] : [];
  });
  const strongest = hashes
    .map(({ bits }) => bits)
    .sort()
    .at(-1);
  if (strongest === undefined) return undefined;
  const actual = bare(await digest(strongest, bytes));
  return hashes.some(({ bits, hash }) => bits === strongest && bare(hash) === actual);
}
