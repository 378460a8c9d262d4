// A rule of the build names a file or an import. When that is renamed, nothing calls the rule, and no error comes of it.

const unused = new Set();

/** Notes a rule that some bundle must use. Call the result when one does. */
export function expectUse(description) {
  const rule = { description };
  unused.add(rule);
  return () => void unused.delete(rule);
}

export function assertEveryRuleUsed() {
  if (unused.size === 0) return;
  const list = [...unused].map(({ description }) => `\n  ${description}`).join('');
  throw new Error(
    `These rules of the build matched nothing. Make each fit what it is for, or remove it if that is gone:${list}`,
  );
}
