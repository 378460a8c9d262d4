let readsFiles: Promise<boolean> | undefined;

/** WebKitGTK sends a form that holds a file, but fails when script reads it, as the guest's `fetch` must. */
function platformReadsFiles(): Promise<boolean> {
  const form = new FormData();
  form.append('file', new Blob(['x']));
  return new Response(form).arrayBuffer().then(
    () => true,
    () => false,
  );
}

const withCrlf = (text: string): string => text.replace(/\r\n?|\n/g, '\r\n');
const escaped = (name: string): string => name.replace(/[\r\n"]/g, encodeURIComponent);

/** The HTML standard's `multipart/form-data` encoding. A request takes its `Content-Type` from the blob. */
function encodeForm(form: FormData): Blob {
  const boundary = `alcove-${crypto.getRandomValues(new Uint32Array(4)).join('-')}`;
  const parts = [...form].flatMap(([name, value]): BlobPart[] => {
    const head = `--${boundary}\r\nContent-Disposition: form-data; name="${escaped(withCrlf(name))}"`;
    if (typeof value === 'string') return [`${head}\r\n\r\n${withCrlf(value)}\r\n`];
    const type = value.type || 'application/octet-stream';
    return [`${head}; filename="${escaped(value.name)}"\r\nContent-Type: ${type}\r\n\r\n`, value, '\r\n'];
  });
  return new Blob([...parts, `--${boundary}--\r\n`], { type: `multipart/form-data; boundary=${boundary}` });
}

/** A request's body, in a shape whose bytes the platform lets script read. */
export async function readableBody<Body>(body: Body): Promise<Body | Blob> {
  if (Object.prototype.toString.call(body) !== '[object FormData]') return body;
  readsFiles ??= platformReadsFiles();
  return (await readsFiles) ? body : encodeForm(body as FormData);
}
