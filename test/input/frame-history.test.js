import { expect, test } from 'vitest';
import { browser, drivenPages } from '../harness/driven-page.js';

const open = drivenPages();

/** A plugin that notes the events that a router hears. `change(work)` runs `work`, and gives the hash after the next `hashchange`. */
const ROUTER = {
  body: '<p><a id="link" href="#/link">Link</a> <button onclick="location.hash = \'/button\'">Button</button></p>',
  code: () => {
    window.heard = [];
    addEventListener('popstate', ({ state }) => heard.push(`popstate ${location.hash} ${state}`));
    addEventListener('hashchange', ({ oldURL, newURL }) =>
      heard.push(`hashchange ${new URL(oldURL).hash} ${new URL(newURL).hash}`),
    );
    window.change = (work) =>
      new Promise((resolve) => {
        addEventListener('hashchange', () => resolve(location.hash), { once: true });
        work();
      });
  },
};

/** Opens a page whose application has gone on to a route of its own, `?second`. */
async function onSecondRoute(options = ROUTER) {
  const page = await open(options);
  await page.evaluate(() => history.pushState(null, '', '?second'));
  const route = () => page.evaluate(() => location.search);
  return {
    ...page,
    route,
    async expectOneBackToLeaveIt() {
      expect(await route()).toBe('?second');
      await page.evaluate(() => history.back());
      await expect.poll(route).toBe('?note=secret');
      expect(await page.restarts()).toBe(0);
    },
  };
}

test("links and `pushState` go into the document's own history, which has a browser's events", async () => {
  const page = await onSecondRoute();
  const length = await page.evaluate(() => history.length);
  await page.clickOn('#link');
  await expect.poll(() => page.inside(() => heard.length)).toBe(2);
  const seen = await page.inside(async () => {
    history.pushState('first', '', '#/draft');
    history.replaceState('second', '', '#/pushed');
    const pushed = [location.hash, history.state, history.length];
    await change(() => history.back());
    await change(() => history.forward());
    await change(() => history.go(-2));
    history.pushState(null, '', '#/other');
    return { pushed, heard, length: history.length };
  });
  expect(seen).toEqual({
    pushed: ['#/pushed', 'second', 3],
    heard: [
      'popstate #/link null',
      'hashchange  #/link',
      'popstate #/link null',
      'hashchange #/pushed #/link',
      'popstate #/pushed second',
      'hashchange #/link #/pushed',
      'popstate  null',
      'hashchange #/pushed ',
    ],
    length: 2,
  });
  expect(await page.evaluate(() => history.length)).toBe(length);
  await page.expectOneBackToLeaveIt();
  expect(await page.inside(() => location.hash)).toBe('#/other');
});

test('`back`, `forward` and `go` stop at the ends of that history, and never move the page', async () => {
  const page = await onSecondRoute();
  const hash = await page.inside(() => {
    history.pushState(null, '', '#/only');
    return change(() => {
      history.forward();
      history.go(-2);
      history.back();
      history.back();
    }).then(() => change(() => history.forward()));
  });
  expect(hash).toBe('#/only');
  await page.expectOneBackToLeaveIt();
});

test('a state is copied, a bad state or address is refused, and the last 50 entries are kept', async () => {
  const page = await open(ROUTER);
  const seen = await page.inside(async () => {
    const state = { count: 1 };
    history.replaceState(state, '');
    state.count++;
    const refused = [
      [() => {}, '', '#/a'],
      [null, '', 'https://example.com/'],
    ].map((args) => {
      try {
        return history.pushState(...args);
      } catch ({ name }) {
        return name;
      }
    });
    const before = [history.state, history.length, location.hash];
    for (let step = 1; step <= 50; step++) history.pushState(null, '', `#${step}`);
    return { refused, before, length: history.length };
  });
  expect(seen).toEqual({
    refused: ['DataCloneError', 'SecurityError'],
    before: [{ count: 1 }, 1, ''],
    length: 50,
  });
});

test('writes to `location` go into it too, and `location.replace` adds no step', async () => {
  const page = await onSecondRoute();
  const seen = await page.inside(async () => {
    await change(() => Object.assign(location, { hash: '/hash' }));
    await change(() => Object.assign(location, { href: '#/href' }));
    await change(() => location.assign('#/assigned'));
    await change(() => location.replace('#/replaced'));
    const written = heard.splice(0);
    const back = [];
    for (let step = 0; step < 3; step++) back.push(await change(() => history.back()));
    return { written, back };
  });
  expect(seen.back).toEqual(['#/href', '#/hash', '']);
  expect(seen.written.filter((line) => line.startsWith('hashchange'))).toEqual([
    'hashchange  #/hash',
    'hashchange #/hash #/href',
    'hashchange #/href #/assigned',
    'hashchange #/assigned #/replaced',
  ]);
  expect(seen.written).toHaveLength(8);
  expect(await page.route()).toBe('?second');
});

/** Only Chromium lets a frame take back the entry that a write to `location` adds. */
const stepsBack = test.runIf(browser === 'chromium');

stepsBack("writes to `location` leave the page's Back button to the page", async () => {
  const page = await onSecondRoute();
  // Each of the browser's entries has its own `scrollRestoration`, which shows when it is back at the first.
  await page.inside(() => {
    history.scrollRestoration = 'auto';
    addEventListener('popstate', () => Object.assign(history, { scrollRestoration: 'manual' }));
  });
  const where = () => page.inside(() => [location.hash, history.scrollRestoration]);
  await page.clickOn('button');
  await expect.poll(where).toEqual(['#/button', 'auto']);
  await page.inside(() => {
    location.href = '#/one';
    location.assign('#/two');
    location.hash = '/three';
    location.replace('#/four');
  });
  await expect.poll(where).toEqual(['#/four', 'auto']);
  await page.expectOneBackToLeaveIt();
  expect(await page.inside(() => location.hash)).toBe('#/four');
});

stepsBack('taking a write back leaves `:target`, the scroll position and the focus as they are', async () => {
  const page = await open({ body: '<input><p style="height: 3000px"></p><p id="end">End</p>' });
  await page.clickOn('input');
  await page.inside(() => {
    history.scrollRestoration = 'auto';
    location.hash = 'end';
    history.scrollRestoration = 'manual';
    document.querySelector('input').focus();
    scrollTo(0, 0);
  });
  const seen = () => [
    history.scrollRestoration,
    document.querySelector(':target')?.id,
    scrollY,
    document.activeElement.localName,
  ];
  await expect.poll(() => page.inside(seen)).toEqual(['auto', 'end', 0, 'input']);
});

stepsBack('`location.replace` does not take the user back to the page before', async () => {
  await open({});
  const page = await open(ROUTER);
  const address = await page.evaluate(() => location.href);
  await page.inside(() => history.pushState(null, '', '#/one'));
  await page.inside(() => change(() => location.replace('#/two')));
  // The document's own `back` waits for the step that the browser is to refuse.
  expect(await page.inside(() => change(() => history.back()))).toBe('');
  expect(await page.evaluate(() => location.href)).toBe(address);
});

test.runIf(browser !== 'chromium')(
  "elsewhere, the page's Back undoes such a write, and the router hears of it",
  async () => {
    const page = await onSecondRoute();
    await page.inside(() =>
      change(() => Object.assign(location, { hash: '/one' })).then(() => heard.splice(0)),
    );
    await page.evaluate(() => history.back());
    await expect.poll(() => page.inside(() => heard)).toEqual(['popstate  null', 'hashchange #/one ']);
    await page.expectOneBackToLeaveIt();
  },
);

test.runIf(browser === 'webkit')(
  "writes to `location` do not run into WebKit's limit on `replaceState`",
  async () => {
    const page = await open(ROUTER);
    const popstates = await page.inside(() => {
      for (let step = 1; step <= 101; step++) location.replace(`#${step}`);
      return heard.length;
    });
    expect(popstates).toBe(101);
  },
);

test('`:target` follows links, writes and `back`', async () => {
  const page = await open({ ...ROUTER, body: '<a href="#a">A</a><p id="a">A</p><p id="é">B</p>' });
  const targets = await page.inside(async () => {
    const found = [];
    const steps = [
      () => document.querySelector('a').click(),
      () => Object.assign(location, { hash: 'é' }),
      () => history.back(),
      () => history.back(),
    ];
    for (const step of steps)
      found.push(await change(step).then(() => document.querySelector(':target')?.id ?? ''));
    return found;
  });
  expect([targets, await page.restarts()]).toEqual([['a', 'é', 'a', ''], 0]);
});
