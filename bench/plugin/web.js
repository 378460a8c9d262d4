/** Uses each of the common web APIs once. */
export async function add(a, b) {
  const url = new URL(`https://example.com/add?a=${a}`);
  const request = new Request(url, { method: 'POST', body: JSON.stringify({ b }) });
  const response = Response.json({ sum: Number(url.searchParams.get('a')) + (await request.json()).b });
  const digest = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(url.href));
  return digest.byteLength === 32 && (await response.json()).sum;
}
