export function looksLikeCommonJs(path: string, source: string): boolean {
  return (
    path.endsWith('.cjs') ||
    (!path.endsWith('.mjs') && /\bmodule\.exports\b|\bexports\s*[.[,]|\brequire\s*\(/.test(source))
  );
}
