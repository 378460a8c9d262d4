import * as forReact from 'alcove/react';
import * as forVue from 'alcove/vue';
import { createElement } from 'react';
import { renderToString } from 'react-dom/server';
import { Observable } from 'rxjs';
import { derived } from 'svelte/store';
import { expect, test } from 'vitest';
import { createSSRApp, h } from 'vue';
import { renderToString as renderVue } from 'vue/server-renderer';
import { createHost, plugin, start } from '../harness/index.js';
import { node } from '../harness/processes.js';

test('the React bindings render on a server', () => {
  const { AlcoveProvider, PlugPoint, useCommands } = forReact;
  const Page = () => createElement(PlugPoint, { name: 'Panel', props: { a: 1 } }, useCommands().length);
  expect(renderToString(createElement(AlcoveProvider, {}, createElement(Page)))).toBe(
    '<alcove-slot name="Panel">0</alcove-slot>',
  );
});

test("the bindings' types check a slot's props, its components and its messages", async () => {
  expect(await node(['node_modules/typescript/bin/tsc', '-p', 'test/binding-types'])).toMatchObject({
    code: 0,
    stdout: '',
  });
});

test('the Vue bindings render on a server', async () => {
  const { AlcoveProvider, PlugPoint, useCommands } = forVue;
  const Page = {
    setup() {
      const commands = useCommands();
      return () => h(PlugPoint, { name: 'Panel', props: { a: 1 } }, () => commands.value.length);
    },
  };
  const app = createSSRApp(() => h(AlcoveProvider, { host: createHost() }, () => h(Page)));
  expect(await renderVue(app)).toContain('<alcove-slot name="Panel">0</alcove-slot>');
});

test.each([
  ['a Svelte store', (store, see) => derived(store, (list) => list).subscribe(see)],
  [
    'an RxJS observable',
    (store, see) => {
      const subscription = new Observable((to) => store.subscribe((list) => to.next(list))).subscribe(see);
      return () => subscription.unsubscribe();
    },
  ],
])('each registry can be read as %s', async (_name, read) => {
  const host = createHost({ grant: { views: ['Panel'] } });
  const lengths = [];
  const stops = [host.plugins, host.commands, host.views.slot('Panel')].map((store, index) =>
    read(store, (list) => {
      lengths[index] = list.length;
    }),
  );
  expect(lengths).toEqual([0, 0, 0]);
  const contributes = { commands: [{ id: 'one.run' }], views: [{ slot: 'Panel' }] };
  await host.loadPlugins(
    await plugin({ name: 'one', lazy: true, contributes }, 'export function initialize() {}'),
  );
  await host.bootstrapAllAtRoot();
  await expect.poll(() => lengths).toEqual([1, 1, 1]);
  for (const stop of stops) stop();
  await host.unloadPlugin('one');
  expect(lengths).toEqual([1, 1, 1]);
});

test('a .tsx plugin runs from its source, with nothing installed', async () => {
  const grant = { views: ['Panel'] };
  const files = {
    'tsconfig.json': { compilerOptions: { jsx: 'react-jsx', jsxImportSource: 'alcove/plugin' } },
    'index.tsx': `export function initialize(ctx) {
      ctx.views.register('Panel', ({ count }: { count: number }) => <row><><button>{count} words</button></></row>);
    }`,
  };
  const host = await start([plugin({ name: 'typed', entry: 'index.tsx', capabilities: grant }, files)], {
    grant,
  });
  expect(await host.views.list('Panel')[0].render({ count: 2 })).toEqual({
    type: 'row',
    children: [{ type: 'button', label: '2 words' }],
  });
});
