import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { unlessCurrent } from '../../scripts/stamps.js';
import { newFolder, writeFiles } from '../harness/index.js';

test('a build runs again only after a source or its output has changed, or after it has failed', async () => {
  const folder = await writeFiles(newFolder(), { 'src/deep/a.ts': 'one' });
  const [stamp, source, output] = ['stamp', 'src', 'out'].map((name) => join(folder, name));
  const build = vi.fn(() => writeFileSync(output, 'built'));
  const builds = () => {
    unlessCurrent(stamp, [source, output], build.mockClear());
    return build.mock.calls.length;
  };
  expect([builds(), builds()]).toEqual([1, 0]);
  for (const change of [
    () => writeFiles(source, { 'deep/a.ts': 'two' }),
    () => writeFiles(source, { 'b.ts': '' }),
    () => rmSync(output),
  ]) {
    await change();
    expect([builds(), builds()]).toEqual([1, 0]);
  }
  await writeFiles(source, { 'b.ts': 'broken' });
  expect(() => unlessCurrent(stamp, [source, output], () => JSON.parse('{'))).toThrow(SyntaxError);
  expect(builds()).toBe(1);
});
