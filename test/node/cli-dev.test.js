import { expect, test } from 'vitest';
import { openDev } from '../harness/dev-page.js';
import { plugin, pluginPath, writeFiles } from '../harness/index.js';

const code = (word) => `export function initialize(ctx: any) {
  ctx.commands.register('say', (name: string) => '${word} ' + name);
  ctx.views.register('Side', (_: unknown, { state }: any) => ({ type: 'button', label: '${word} ' + (state.count ?? 0), onClick() {
    state.count = 1;
    console.log('<b>pressed</b>');
    ctx.storage.get('a').catch(() => {});
  } }));
}`;
const project = () =>
  plugin({ name: 'p', entry: 'index.ts', contributes: { views: ['Side'] } }, { 'index.ts': code('one') });

test('the dev page shows views, commands, logs and refusals, and follows each save', async () => {
  const folder = await project();
  const { server, tab, shown, run } = await openDev(folder);
  await tab.getByRole('button', { name: 'one 0' }).click();
  await tab.getByRole('button', { name: 'one 1' }).waitFor();
  await shown('logs').toContain('<b>pressed</b>');
  await shown('refusals').toContain('may not use storage');

  await writeFiles(folder, { 'index.ts': 'export const = ;' });
  await shown('problem').toContain('line 1');
  await run('say', '"you"');
  await shown('result').toBe('"one you"');

  await writeFiles(folder, { 'index.ts': code('two') });
  await tab.getByRole('button', { name: 'two 0' }).waitFor();
  await shown('problem').toBe('');
  expect(await server.stop()).toBe(0);
});

test('--with starts a dependency beside the plugin', async () => {
  const folder = await plugin(
    { name: 'p', dependsOn: ['greeter'] },
    "export const initialize = (ctx) => ctx.commands.register('say', () => ctx.resolve('greetings').greet('you'));",
  );
  const { shown, run } = await openDev(folder, '--with', pluginPath('greeter'));
  await run('say');
  await shown('result').toBe('"Hello, you!"');
});

const framed = (color) => ({
  'index.js': `import { css } from 'styles';
    import dot from './dot.svg';
    import './note.css';
    export function initialize(ctx) {
      document.body.innerHTML = '<p class="note">A chart, ' + css + '</p>';
      document.body.append(Object.assign(new Image(), { src: dot, alt: 'Dot' }));
      ctx.views.register('Main', () => ({ type: 'frame', title: 'Chart' }));
      ctx.commands.register('say', () => ctx.resolve('greetings').greet('you'));
      console.log('<b>drawn</b>');
      ctx.storage.get('a').catch(() => {});
    }`,
  'note.css': `.note { color: ${color} }`,
  'dot.svg': '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="40"/>',
  'node_modules/styles/package.json': { exports: { worker: './none.js', browser: './page.js' } },
  'node_modules/styles/page.js': "export const css = 'for a page';",
});

test('a dom plugin runs in a frame on the page, with its styles, images and dependencies', async () => {
  const manifest = { name: 'p', dependsOn: ['greeter'], capabilities: { dom: true, views: ['Main'] } };
  const folder = await plugin(manifest, framed('rgb(1, 2, 3)'));
  const { server, tab, shown, run, expectAccessible } = await openDev(
    folder,
    '--with',
    pluginPath('greeter'),
  );
  const drawn = async () => {
    const read = () => {
      const note = document.querySelector('.note');
      return (
        note &&
        innerHeight > 40 && [note.textContent, getComputedStyle(note).color, document.images[0].naturalWidth]
      );
    };
    // A frame of the version before may go while it is asked.
    return (await Promise.all(tab.frames().map((frame) => frame.evaluate(read).catch(() => null)))).filter(
      Boolean,
    );
  };
  await expect.poll(drawn).toEqual([['A chart, for a page', 'rgb(1, 2, 3)', 40]]);
  await shown('logs').toContain('<b>drawn</b>');
  await shown('refusals').toContain('may not use storage');
  await expect.poll(server.output).toContain('[p] <b>drawn</b>');

  await writeFiles(folder, { 'note.css': '@import "./gone.css";' });
  await shown('problem').toContain('in "note.css", line 1');
  await run('say');
  await shown('result').toBe('"Hello, you!"');
  await expectAccessible();

  await writeFiles(folder, framed('rgb(4, 5, 6)'));
  await expect.poll(drawn).toEqual([['A chart, for a page', 'rgb(4, 5, 6)', 40]]);
  await shown('problem').toBe('');
  expect(await server.stop()).toBe(0);
});
