function isIPv4(text: unknown): boolean {
  const parts = `${text}`.split('.');
  return parts.length === 4 && parts.every((part) => /^(0|[1-9]\d{0,2})$/.test(part) && Number(part) < 256);
}

function isIPv6(text: unknown): boolean {
  const address = `${text}`.replace(/%[\da-z.:-]+$/i, '');
  const last = address.lastIndexOf(':') + 1;
  // A dotted ending stands for two groups.
  const halves = (isIPv4(address.slice(last)) ? `${address.slice(0, last)}0:0` : address).split('::');
  const groups = halves.flatMap((half) => (half === '' ? [] : half.split(':')));
  if (!groups.every((group) => /^[\da-f]{1,4}$/i.test(group))) return false;
  return halves.length === 1 ? groups.length === 8 : halves.length === 2 && groups.length < 8;
}

export default { isIPv4, isIPv6, isIP: (text: unknown): number => (isIPv4(text) ? 4 : isIPv6(text) ? 6 : 0) };
