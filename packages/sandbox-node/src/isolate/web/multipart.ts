const CRLF = '\r\n';

const withCrlf = (text: string): string => text.replace(/\r\n?|\n/g, CRLF);
const escaped = (name: string): string => name.replace(/[\n\r"]/g, encodeURIComponent);

export function toMultipart(form: FormData): { blob: Blob; type: string } {
  const boundary = `----formdata-${crypto.randomUUID()}`;
  const parts = [...form].flatMap(([name, value]) => {
    const head = `--${boundary}${CRLF}Content-Disposition: form-data; name="${escaped(withCrlf(name))}"`;
    if (typeof value === 'string') return [head, CRLF, CRLF, withCrlf(value), CRLF];
    const type = value.type || 'application/octet-stream';
    return [
      `${head}; filename="${escaped(value.name)}"${CRLF}Content-Type: ${type}`,
      CRLF,
      CRLF,
      value,
      CRLF,
    ];
  });
  return {
    blob: new Blob([...parts, `--${boundary}--${CRLF}`]),
    type: `multipart/form-data; boundary=${boundary}`,
  };
}

function indexOf(bytes: Uint8Array, text: string, from: number): number {
  const sought = new TextEncoder().encode(text);
  for (
    let at = bytes.indexOf(sought[0] as number, from);
    at >= 0;
    at = bytes.indexOf(sought[0] as number, at + 1)
  ) {
    if (sought.every((byte, index) => bytes[at + index] === byte)) return at;
  }
  throw new TypeError('The body is not valid multipart form data.');
}

function parameter(disposition: string, name: string): string | undefined {
  for (const [, key, quoted, bare] of disposition.matchAll(/;\s*([\w*-]+)=(?:"([^"]*)"|([^;\s]*))/g)) {
    if (key?.toLowerCase() === name) return (quoted ?? bare)?.replace(/%(0A|0D|22)/g, decodeURIComponent);
  }
  return undefined;
}

export function fromMultipart(bytes: Uint8Array<ArrayBuffer>, boundary: string): FormData {
  const form = new FormData();
  const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
  const text = (start: number, end: number): string => decoder.decode(bytes.subarray(start, end));
  let at = indexOf(bytes, `--${boundary}`, 0) + 2 + boundary.length;
  while (text(at, at + 2) !== '--') {
    const start = indexOf(bytes, CRLF + CRLF, at) + 4;
    const end = indexOf(bytes, `${CRLF}--${boundary}`, start - 2);
    const head = text(at, start);
    const disposition = /^content-disposition:\s*form-data(.*)/im.exec(head)?.[1] ?? '';
    const [name, filename] = [parameter(disposition, 'name'), parameter(disposition, 'filename')];
    if (name === undefined) throw new TypeError('A part of the form data has no name.');
    const type = /^content-type:[ \t]*(.*)/im.exec(head)?.[1] ?? 'text/plain';
    form.append(
      name,
      filename === undefined ? text(start, end) : new File([bytes.subarray(start, end)], filename, { type }),
    );
    at = end + 4 + boundary.length;
  }
  return form;
}
