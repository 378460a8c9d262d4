import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { drivenPages } from '../harness/driven-page.js';
import { hits, origins, uniqueId } from '../harness/web.js';

const open = drivenPages();

test('no link ends the plugin: fragments work, others open in a tab, and the rest are refused', async () => {
  const id = uniqueId();
  const url = `${origins.other}/echo?id=${id}`;
  const page = await open({
    body: `<p><a id="hash" href="#/about">Hash</a> <a id="top" href="#" target="_blank">Top</a> <a id="empty" href="">Empty</a>
      <a id="script" href="javascript:(window.ran = 'yes')">Script</a> <a id="relative" href="other.html">Relative</a>
      <a id="own" href="${url}">Own</a> <a id="out" href="${url}" target="_top">Out</a> <span id="host"></span></p>`,
    code: () => {
      window.hashes = [];
      addEventListener('hashchange', () => hashes.push(location.hash));
      document.querySelector('#own').onclick = (event) => {
        event.stopImmediatePropagation();
        event.preventDefault();
      };
      document.querySelector('#out').onclick = (event) => event.stopPropagation();
      document.querySelector('#host').attachShadow({ mode: 'closed' }).innerHTML =
        '<a href="#shadow">Shadow</a>';
    },
  });
  for (const link of ['hash', 'top', 'host', 'empty', 'script', 'relative', 'own'])
    await page.clickOn(`#${link}`);
  await expect
    .poll(() => page.inside(() => [hashes, window.ran]))
    .toEqual([['#/about', '', '#shadow'], 'yes']);
  await expect.poll(page.refusals).toMatchObject([{ capability: 'dom', target: 'other.html' }]);
  expect(await hits(id)).toEqual([]);

  await page.clickOn('#out');
  await expect.poll(() => hits(id)).toHaveLength(1);
  expect((await hits(id))[0].headers.referer ?? '').toBe('');
  await page.closeOtherTabs();
  expect(await page.restarts()).toBe(0);
});

test("a link opens only for a gesture in the plugin's own frame", async () => {
  const id = uniqueId();
  const page = await open({
    page: '<button>Page</button><alcove-slot name="Main"></alcove-slot>',
    body: 'Text',
  });
  await page.click(20, 15);
  await page.inside((href) => {
    const link = Object.assign(document.createElement('a'), { href });
    focus();
    link.click();
    document.body.appendChild(link).dispatchEvent(new MouseEvent('click'));
    window.open(href);
  }, `${origins.other}/echo?id=${id}`);
  await expect.poll(page.refusals).toHaveLength(3);
  expect((await page.refusals())[0].message).toContain('recent click or key press in its frame');

  // Even with a gesture, the browser opens nothing for the plugin itself.
  await page.inside((href) => {
    Event.prototype.composedPath = () => [];
    document.body.innerHTML = `<a target="_blank" href="${href}">Out</a>`;
  }, `${origins.other}/echo?id=${id}`);
  await page.clickOn('a');
  await sleep(500);
  expect([await hits(id), await page.restarts()]).toEqual([[], 0]);
});

test('one click opens one link', async () => {
  const id = uniqueId();
  const url = `${origins.other}/echo?id=${id}`;
  const page = await open({
    body: `<button onclick="window.open('${url}'); window.open('${url}&second')">Open</button>`,
  });
  await page.clickOn('button');
  await expect.poll(page.refusals).toMatchObject([{ capability: 'dom', target: `${url}&second` }]);
  await expect.poll(() => hits(id)).toHaveLength(1);
  await page.closeOtherTabs();
});

test('a router can use the address and the history, and neither has the address of the page', async () => {
  const page = await open({});
  const seen = await page.inside(() => {
    history.pushState({ step: 1 }, '', '#/one');
    location.replace('#/two');
    const link = Object.assign(document.createElement('a'), { href: '?' });
    const nested = document.body.appendChild(document.createElement('iframe'));
    const addresses = [
      document.baseURI,
      document.URL,
      document.referrer,
      link.href,
      nested.baseURI,
      new Error().stack,
    ];
    return {
      hash: location.hash,
      path: new URL('/a?b', location.href).pathname,
      addresses: addresses.join(),
    };
  });
  expect(seen).toMatchObject({ hash: '#/two', path: '/a' });
  expect(seen.addresses).not.toMatch(/secret|index\.html/);
  expect(await page.restarts()).toBe(0);
});

test("under a page's `base-uri` policy, `#` links still work, and the log says that the address is not hidden", async () => {
  const page = await open({
    body: '<a href="#end">End</a>',
    headers: { 'content-security-policy': "base-uri 'none'" },
  });
  await page.clickOn('a');
  await expect.poll(() => page.inside(() => location.hash)).toBe('#end');
  expect(await page.evaluate(() => lines.join())).toContain('`sandboxUrl`');
  expect(await page.restarts()).toBe(0);
});

test('a form fires `submit` for a click and for Enter, and is never sent', async () => {
  const id = uniqueId();
  const page = await open({
    body: `<form action="${origins.granted}/echo?id=${id}" method="post"><input required><button>Save</button></form>`,
    capabilities: { network: [origins.granted] },
    code: () => {
      window.submitted = [];
      document.forms[0].onsubmit = ({ target, defaultPrevented }) =>
        void submitted.push([target[0].value, defaultPrevented]);
    },
  });
  await page.clickOn('input');
  await page.type('a');
  await page.press('Enter');
  await page.clickOn('button');
  await expect
    .poll(() => page.inside(() => submitted))
    .toEqual([
      ['a', false],
      ['a', false],
    ]);
  const closed = await page.inside(() => {
    document.forms[0].submit();
    document.body.insertAdjacentHTML(
      'beforeend',
      '<dialog open><form method="dialog"><button value="yes"></button></form></dialog>',
    );
    document.querySelector('dialog button').click();
    return document.querySelector('dialog').returnValue;
  });
  expect([closed, await page.restarts()]).toEqual(['yes', 0]);

  // The frame's policy stops a form that the plugin lets through.
  const letThrough = (action) =>
    page.inside(
      (url) =>
        new Promise((resolve) => {
          document.addEventListener('securitypolicyviolation', (event) => resolve(event.effectiveDirective));
          Event.prototype.preventDefault = () => {};
          Object.assign(document.forms[0], { action: url }).requestSubmit();
        }),
      action,
    );
  await expect(letThrough('javascript:void 0')).resolves.toBe('form-action');
  // For an http URL, Chromium also puts an error page in the document's place. That ends the plugin, at times before it has answered.
  const outcome = await letThrough(`${origins.granted}/echo?id=${id}`).catch(({ message }) => message);
  expect(outcome).toMatch(/^form-action$|tried to navigate or replace its document/);
  expect(await hits(id)).toEqual([]);
});

const COPY_AND_SAVE = {
  page: '<alcove-slot name="Main"></alcove-slot><input id="paste">',
  body: '<button id="copy">Copy</button> <button id="save">Save</button>',
  code: () => {
    document.querySelector('#copy').onclick = () =>
      navigator.clipboard.writeText(`copied ${document.title}`).then(
        () => Object.assign(window, { copied: 'yes' }),
        ({ name }) => Object.assign(window, { copied: name }),
      );
    document.querySelector('#save').onclick = () => {
      const href = URL.createObjectURL(new Blob(['<script>1</script>'], { type: 'text/html' }));
      Object.assign(document.createElement('a'), { href, download: '../a\u202e.html' }).click();
      URL.revokeObjectURL(href);
    };
  },
};

test('a plugin copies and downloads if it is granted that, and a refusal is reported', async () => {
  const capabilities = { frame: ['clipboard', 'downloads'] };
  const tryBoth = async (grant, title) => {
    const page = await open({ ...COPY_AND_SAVE, capabilities, grant });
    // What is saved is read here, because no driver answers a browser's question where to save it.
    await page.evaluate(() => {
      HTMLAnchorElement.prototype.click = async function () {
        const blob = await (await fetch(this.href)).blob();
        window.saved = [this.download, blob.type, await blob.text()];
      };
    });
    await page.inside((text) => void Object.assign(document, { title: text }), title);
    await page.clickOn('#copy');
    await expect.poll(() => page.inside(() => window.copied)).toBeTruthy();
    await page.clickOn('#save');
    await expect.poll(() => page.evaluate(() => window.saved ?? refusals[1])).toBeTruthy();
    await page.click(20, (await page.box()).bottom + 10);
    await page.press('Control', 'v');
    await expect.poll(() => page.evaluate(() => document.querySelector('#paste').value)).toBe('copied first');
    return [
      await page.inside(() => window.copied),
      await page.evaluate(() => window.saved ?? null),
      await page.refusals(),
    ];
  };
  expect(await tryBoth(capabilities, 'first')).toEqual([
    'yes',
    ['.._a_.html', 'application/octet-stream', '<script>1</script>'],
    [],
  ]);
  // `true` is an application's own flag, and grants neither.
  expect(await tryBoth({ frame: true }, 'second')).toMatchObject([
    'NotAllowedError',
    null,
    [
      { capability: 'frame', target: 'clipboard', code: 'CAPABILITY_DENIED' },
      { capability: 'frame', target: 'downloads', message: expect.stringContaining("host's `grant`") },
    ],
  ]);
});

test('the page hears Escape and its shortcuts while the frame has the focus, and at no other time', async () => {
  const page = await open({
    page: '<input id="own"><alcove-slot name="Main" shortcuts="Control+K"></alcove-slot>',
    body: '<input>',
    code: () => {
      // The plugin takes the port that the keys are sent over.
      const { postMessage } = MessagePort.prototype;
      MessagePort.prototype.postMessage = function (...args) {
        if (args[0]?.type === 'measures')
          window.forge = (name) => postMessage.call(this, { type: 'key', name });
        return postMessage.apply(this, args);
      };
      document.querySelector('input').onkeydown = (event) => window.menuOpen && event.preventDefault();
    },
  });
  await page.evaluate(() => {
    window.keys = [];
    addEventListener('keydown', ({ key, ctrlKey, target }) =>
      keys.push(`${target.localName} ${ctrlKey ? '^' : ''}${key}`),
    );
  });
  const heard = () => page.evaluate(() => keys);
  await page.clickOn('input');
  await page.type('k');
  await page.press('Control', 'k');
  await page.press('Escape');
  await expect.poll(heard).toEqual(['alcove-slot ^k', 'alcove-slot Escape']);

  await page.inside(() => void Object.assign(window, { menuOpen: true }));
  await page.press('Escape');
  await page.inside(() => ['Enter', 'Control+D', 'Control+K'].forEach(forge));
  await expect.poll(heard).toEqual(['alcove-slot ^k', 'alcove-slot Escape', 'alcove-slot ^k']);

  await page.click(20, 15);
  await expect.poll(() => page.evaluate(() => document.activeElement.id)).toBe('own');
  const before = await page.height();
  await page.inside(() => {
    ['Escape', 'Control+K'].forEach(forge);
    // This goes over the same port, so the page has read the keys when it has grown.
    document.body.style.paddingBottom = '50px';
  });
  await expect.poll(page.height).toBe(before + 50);
  expect(await heard()).toHaveLength(3);
});
