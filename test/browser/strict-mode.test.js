import { AlcoveProvider, PlugPoint } from 'alcove/react';
import { createElement, StrictMode, useEffect, useState } from 'react';
import { createRoot } from 'react-dom/client';
import { expect, onTestFinished, test } from 'vitest';
import docs from '../../docs/platforms.md?raw';
import { createHost, plugin } from '../harness/index.js';

test('the effect that the docs give for React leaves no unhandled rejection under StrictMode', async () => {
  const source = await plugin(
    { name: 'counter', capabilities: { views: ['Main'] } },
    `export const initialize = (ctx) => void ctx.views.register('Main', () => ({ type: 'text', text: 'drawn' }));`,
  );
  const [, body] = /useEffect\(\(\) => \{(.*?)\}, \[\]\);/s.exec(docs);
  const effect = new Function('Host', 'setHost', 'source', body.replace("'/plugins/counter/'", 'source'));
  const hosts = [];
  function Host(options) {
    hosts.push(createHost(options));
    return hosts.at(-1);
  }
  function Page() {
    const [host, setHost] = useState();
    useEffect(() => effect(Host, setHost, source), []);
    return createElement(AlcoveProvider, { host }, createElement(PlugPoint, { name: 'Main' }));
  }
  const rejections = [];
  const listening = new AbortController();
  addEventListener('unhandledrejection', ({ reason }) => rejections.push(reason.message), listening);
  const container = document.body.appendChild(document.createElement('div'));
  const root = createRoot(container);
  onTestFinished(() => {
    listening.abort();
    root.unmount();
    container.remove();
  });

  root.render(createElement(StrictMode, null, createElement(Page)));
  await expect.poll(() => container.querySelector('alcove-slot')?.shadowRoot.textContent).toBe('drawn');
  expect(hosts).toHaveLength(2);
  expect(rejections).toEqual([]);
});
