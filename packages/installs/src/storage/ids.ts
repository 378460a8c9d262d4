export function toHex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
}

/** A page that is not served over HTTPS has no `crypto.randomUUID`. */
export function newId(): string {
  return toHex(crypto.getRandomValues(new Uint8Array(12)));
}
