// The build gives this to whatwg-url in place of an encoder for every encoding. Only a document's URLs have another than UTF-8.
const encodeBytes = encodeURIComponent;

/** Percent-encodes a URL's query. `printable` has the printable ASCII characters that are encoded too. */
export function percentEncodeAfterEncoding(_encoding: string, query: string, printable: string): string {
  return query.toWellFormed().replace(/[^A-Za-z\d]/gu, (character) => {
    if (character < ' ' || character > '~') return encodeBytes(character);
    return printable.includes(character)
      ? `%${character.charCodeAt(0).toString(16).toUpperCase()}`
      : character;
  });
}
