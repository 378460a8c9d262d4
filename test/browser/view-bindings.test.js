import * as forReact from 'alcove/react';
import * as forVue from 'alcove/vue';
import { createElement, StrictMode, useState } from 'react';
import { createRoot } from 'react-dom/client';
import { createSignal, createRoot as createSolidRoot, onCleanup } from 'solid-js';
import { expect, onTestFinished, test } from 'vitest';
import { createApp, h, reactive, ref } from 'vue';
import { createHost, plugin } from '../harness/index.js';

const grant = { views: ['Panel'] };
const CODE = `export function initialize(ctx) {
  ctx.provide('greeting', { text: 'hello' });
  ctx.commands.register('guest.wave', (word) => ctx.hooks.emit('guest:waved', word));
  ctx.views.register('Panel', ({ word }) => ({ type: 'text', text: 'view ' + word }));
}`;

/** The same page in each framework. Its button runs a command, whose event changes the slot's props. */
function inReact(host, container) {
  const { AlcoveProvider, PlugPoint, useCommand, useCommands, useEvent, usePluginStatus, useService } =
    forReact;
  function Page() {
    const [word, setWord] = useState('one');
    const wave = useCommand('guest.wave');
    useEvent('guest:waved', setWord);
    const label = [usePluginStatus('guest'), useCommands().length, useService('greeting')?.text].join();
    return [
      createElement('button', { key: 1, type: 'button', onClick: () => wave('two') }, label),
      createElement(PlugPoint, { key: 2, name: 'Panel', className: 'own', props: { word } }),
    ];
  }
  const root = createRoot(container);
  root.render(createElement(StrictMode, {}, createElement(AlcoveProvider, { host }, createElement(Page))));
  return () => root.unmount();
}

function inVue(host, container) {
  const { AlcoveProvider, PlugPoint, useCommand, useCommands, useEvent, usePluginStatus, useService } =
    forVue;
  const Page = {
    setup() {
      const props = reactive({ word: 'one' });
      const wave = useCommand('guest.wave');
      useEvent('guest:waved', (word) => void Object.assign(props, { word }));
      const [status, commands, greeting] = [usePluginStatus('guest'), useCommands(), useService('greeting')];
      return () => [
        h(
          'button',
          { onClick: () => wave('two') },
          [status.value, commands.value.length, greeting.value?.text].join(),
        ),
        h(PlugPoint, { name: 'Panel', class: 'own', props }),
      ];
    },
  };
  const app = createApp(() => h(AlcoveProvider, { host: ref(host).value }, () => h(Page)));
  app.mount(container);
  return () => app.unmount();
}

test.each([
  ['React', inReact],
  ['Vue', inVue],
])('%s follows views, commands, services, events and status', async (_name, render) => {
  const host = createHost({ grant });
  const container = document.body.appendChild(document.createElement('div'));
  onTestFinished(() => container.remove());
  const unmount = render(host, container);
  const seen = () => [container.textContent, container.querySelector('.own')?.shadowRoot.textContent];
  await expect.poll(seen).toEqual([',0,', '']);
  await host.loadPlugins(await plugin({ name: 'guest', capabilities: grant }, CODE));
  await host.bootstrapAllAtRoot();
  await expect.poll(seen).toEqual(['active,1,hello', 'view one']);
  container.querySelector('button').click();
  await expect.poll(seen).toEqual(['active,1,hello', 'view two']);
  await host.deactivatePlugin('guest');
  await expect.poll(seen).toEqual(['disabled,0,', '']);
  expect((await host.hooks.emit('guest:waved', 'three')).results).toHaveLength(1);
  unmount();
  expect((await host.hooks.emit('guest:waved', 'four')).results).toHaveLength(0);
});

test('a Solid signal follows a registry', async () => {
  const host = createHost();
  const commands = createSolidRoot((dispose) => {
    onTestFinished(dispose);
    const [list, setList] = createSignal([]);
    onCleanup(host.commands.subscribe((next) => queueMicrotask(() => setList(next))));
    return list;
  });
  host.commands.register('own', () => {});
  await expect.poll(() => commands()).toEqual([{ id: 'own' }]);
});
