// Views on the dev page.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openDev, SANDBOXES, withPackages } from '../harness/dev-page.js';
import { plugin } from '../harness/index.js';
import { alcove } from '../harness/processes.js';

const MOVING = `export function initialize(ctx) {
  let [text, clicks, progress] = ['', 0, 0];
  setInterval(() => { progress = (progress + 0.01) % 1; ctx.views.redraw(); }, 30);
  ctx.views.register('Side', () => ({ type: 'column', children: [
    { type: 'progress', label: 'Work', value: progress },
    { type: 'textField', label: 'Note', value: text, onInput: ({ value }) => { text = value; } },
    { type: 'button', label: 'Count', onClick: () => { clicks++; } },
    { type: 'text', text: clicks + ' clicks, and "' + text + '"' },
  ] }));
}`;

test('with the isolate, no letter or click is lost while the view redraws', async () => {
  const { tab, field, press } = await openDev(
    await plugin({ name: 'p', capabilities: { views: ['Side'] } }, MOVING),
  );
  const text = 'the quick brown fox jumps over the lazy dog';
  await field('Note').pressSequentially(text);
  for (let count = 0; count < 10; count++) await press('Count');
  // While the page is busy it takes no drawings, so these clicks go to one that is several redraws old.
  await tab.getByRole('button', { name: 'Count', exact: true }).evaluate((button) => {
    for (let count = 0; count < 10; count++) {
      for (const until = performance.now() + 30; performance.now() < until; );
      button.click();
    }
  });
  await expect.poll(() => tab.getByText('clicks, and').textContent()).toBe(`20 clicks, and "${text}"`);
  expect(await field('Note').inputValue()).toBe(text);
});

const WITH_REACT = {
  'tsconfig.json': { compilerOptions: { jsx: 'react-jsx', jsxImportSource: 'alcove/plugin/react' } },
  'package.json': {
    name: 'p',
    imports: { '#mode': { development: './development.js', default: './production.js' } },
  },
  'development.js': "export default 'the development condition';",
  'production.js': "export default 'no condition';",
  'index.tsx': `import { useState } from 'react';
    import { reactView } from 'alcove/plugin/react';
    import mode from '#mode';
    function Counter() {
      const [count, setCount] = useState(0);
      if (count === 2) useState(0);
      return <column>
        {[mode, process.env.NODE_ENV].map((text) => <text text={text} />)}
        <button label={'Count ' + count} onClick={() => setCount(count + 1)} />
        <button label="Break" onClick={() => { throw new Error('a broken handler'); }} />
      </column>;
    }
    export function initialize(ctx) {
      ctx.views.register('Side', reactView(Counter));
    }`,
};
const withReact = async (capabilities, files) =>
  withPackages(
    await plugin(
      { name: 'p', entry: 'index.tsx', capabilities: { views: ['Side'], ...capabilities } },
      { ...WITH_REACT, ...files },
    ),
  );

test.each(SANDBOXES)(
  "in the %s, React explains a mistake, and a view's errors reach the log and the terminal once",
  async (sandbox) => {
    const { server, tab, press, shown, printed } = await openDev(await withReact(), '--sandbox', sandbox);
    await tab.getByText('the development condition').waitFor();
    await shown('logs').toContain('should have a unique "key"');
    await press('Count 0');
    await press('Break');
    await shown('logs').toMatch(/A handler in "Side" failed: a broken handler.*\n.* at .*index\.tsx:10:/);
    await press('Count 1');
    await shown('logs').toContain(
      'Its view in "Side" failed: Rendered more hooks than during the previous render',
    );
    await printed().toMatch(/\[p\] Its view in "Side" failed: Rendered more hooks.*index\.tsx:6:/s);
    expect(server.output().match(/ in "Side" failed/g)).toHaveLength(2);
  },
);

test("react-dom's development build draws in a frame", async () => {
  const folder = await withReact(
    { dom: true },
    {
      'tsconfig.json': { compilerOptions: { jsx: 'react-jsx' } },
      'index.tsx': `import { createRoot } from 'react-dom/client';
      export function initialize(ctx) {
        createRoot(document.body.appendChild(document.createElement('div'))).render(<p><div ref={() => ctx.log.info('drawn')} /></p>);
      }`,
    },
  );
  const { shown } = await openDev(folder);
  await shown('logs').toMatch(/cannot be a descendant of.*drawn/s);
});

test('`build` still takes the production builds', async () => {
  const folder = await withReact();
  await alcove(['build', folder]);
  const built = await readFile(join(folder, 'dist/index.js'), 'utf8');
  expect(
    ['no condition', 'react.production.js', 'react.development.js'].map((text) => built.includes(text)),
  ).toEqual([true, true, false]);
});
