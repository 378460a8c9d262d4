import { testPlugin } from 'alcove/testing';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { sandboxOptions } from '#platform';
import { origins, plugin, pluginPath, rejection, sandbox } from '../harness/index.js';

const capabilities = { views: ['*'] };
const manifest = { name: 'react-views', version: '1.0.0', capabilities };
let tested;

beforeAll(async () => {
  // On Node the host bundles it. With the repository as the plugin's folder, its node_modules is the plugin's own.
  const source =
    sandbox === 'isolate'
      ? { ...manifest, baseUrl: pluginPath('..'), entry: 'test-plugins/react-views/index.js' }
      : await plugin(manifest, await (await fetch(`${origins.granted}/react-views`)).text());
  tested = await testPlugin(source, {
    grant: capabilities,
    trustedOrigins: [origins.plugins],
    ...sandboxOptions(),
  });
});
afterAll(() => tested?.close());

const viewIn = (slot) => tested.host.views.list(slot)[0];

async function mount(slot, props) {
  let latest;
  const mounted = viewIn(slot).mount(props, (drawing) => {
    latest = drawing;
  });
  await expect.poll(() => latest).toBeDefined();
  return { ...mounted, latest: () => latest };
}

test('each place has its own state, keeps it for new props, and cleans up', async () => {
  const first = await mount('Counter', { name: 'a', unit: ' cats' });
  const second = await tested.view('Counter', { name: 'b', unit: ' dogs' });
  const count = () => first.latest().tree?.children[0].children[0];
  const add = () => first.latest().tree.children[1].onClick();
  await add();
  expect([count(), second.text]).toEqual(['1 cats', '0 dogs\nAdd']);
  first.update({ name: 'a', unit: ' mice' });
  await expect.poll(count).toBe('1 mice');
  second.close();
  expect(await viewIn('Counter').render({ name: 'c' })).toMatchObject({
    children: [{ children: ['0'] }, { label: 'Add' }],
  });
  expect(await tested.run('effects')).toEqual(['mount a', 'mount b', 'unmount b', 'mount c', 'unmount c']);

  // Both go to the same drawing's handler, and the second must see the state that the first has left.
  await Promise.all([add(), add()]);
  expect(first.latest().error.message).toBe('Three is too many.');
  first.update({ name: 'a', unit: '' });
  await expect.poll(count).toBe('0');
  first.close();
});

test('Suspense, transitions and error boundaries work', async () => {
  const view = await tested.view('Loader');
  expect(view.text).toBe('Loading\nAgain');
  await tested.run('resolve', 'First');
  await expect.poll(() => view.text).toBe('First\nAgain');
  await view.press('Again');
  expect(view.text).toBe('First\nAgain');
  await tested.run('reject', 'Gone');
  await expect.poll(() => view.text).toBe('Caught: Gone\nAgain');
});

test('a Fragment with a ref, a ViewTransition and an Activity draw their children, and refs stay null', async () => {
  const view = await tested.view('Shifting');
  expect(view.text).toBe('Item 1\nItem 2\nOdd\nRefs null null\nShift');
  await view.press('Shift');
  await expect.poll(() => view.text).toBe('Item 2\nItem 3\nRefs null null\nShift');
  await view.press('Shift');
  await expect.poll(() => view.text).toBe('Item 3\nItem 4\nOdd\nRefs null null\nShift');
});

test('the test kit works a menu, a dialog, tabs and a form', async () => {
  const view = await tested.view('Settings');
  await expect(view.choose('More', 'Edi')).rejects.toThrow('"Edit"');
  await view.choose('More', 'Edit');
  expect(view.text).toBe('More\nOne\nName\nYours\nSize\nTwo\nSave');
  await expect(view.press('Save')).rejects.toThrow('"Name" is required');
  await expect(view.fill('Size', '1')).rejects.toThrow('takes a number');
  await Promise.all([view.fill('Name', 'Ada'), view.fill('Size', 10)]);
  await expect(view.submit('Size')).rejects.toThrow('above its `max`');
  await view.fill('Size', 2);
  await expect(view.fill('Due', '2030-01-31')).rejects.toMatchObject({ code: 'NOT_FOUND' });
  await view.press('Two');
  await view.fill('Mode', 'b');
  await view.submit('Due', '2030-01-31');
  const draft = { name: 'Ada', size: 2 };
  const values = { ...draft, Due: '2030-01-31', Level: 50, Mode: 'b' };
  expect(view.text).toBe(`More\n${JSON.stringify({ draft, values })}`);
  await view.choose('More', 'Edit');
  await view.dismiss();
  await expect(view.dismiss()).rejects.toThrow('No dialog');
});

test('a plain view may give a component, or React elements, that have no state', async () => {
  expect(await viewIn('Plain').render()).toMatchObject({
    type: 'column',
    children: [
      { type: 'text', strong: true },
      { type: 'button', label: 'Hello' },
    ],
  });
  const view = await tested.view('Plain');
  await view.press('Hello');
  expect(view.text).toContain('1 clicks');
});

test.each([
  ['Portal', 'cannot have a portal'],
  ['Class', /React element.*reactView/],
  ['Element', /React element.*reactView.*jsxImportSource/],
  ['Hook', /hooks are not supported.*reactView/],
  ['Object', /"jsxImportSource": "alcove\/plugin\/react"/],
])('a mistake with React is told its way out: %s', async (slot, message) => {
  expect((await rejection(viewIn(slot).render())).message).toMatch(message);
  expect((await rejection(tested.view(slot))).message).toMatch(message);
});

test.runIf(sandbox === 'isolate')('a missing react-reconciler is named', async () => {
  const files = { 'index.js': "import 'alcove/plugin/react';", 'node_modules/react/index.js': '' };
  await expect(testPlugin(await plugin('bare', files))).rejects.toThrow(
    /needs "react-reconciler".*npm install/,
  );
});
