import { symlink } from 'node:fs/promises';
import { join } from 'node:path';
import axe from 'axe-core';
import { expect } from 'vitest';
import { listening } from './listening.js';
import { ROOT } from './node.js';
import { newPage } from './pages.js';

export const SANDBOXES = ['isolate', 'worker', 'iframe'];

/** Gives a plugin's folder the packages that this repository has installed. */
export async function withPackages(folder) {
  await symlink(join(ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction');
  return folder;
}

/** What an author does on one tab of the dev page. */
export function onTab(tab) {
  const field = (label) => tab.getByLabel(label, { exact: true });
  const press = (name) => tab.getByRole('button', { name, exact: true }).click();
  return {
    tab,
    field,
    press,
    /** Polls the text of the element with that id. */
    shown: (id) => expect.poll(() => tab.locator(`#${id}`).textContent()),
    async run(command, args = '') {
      await field('Command').selectOption(command);
      await field('Arguments, as JSON').fill(args);
      await press('Run');
    },
    async choose(sandbox) {
      await Promise.all([tab.waitForEvent('load'), tab.locator(`#${sandbox}`).click()]);
    },
    async expectAccessible() {
      await tab.evaluate(axe.source);
      for (const colorScheme of ['light', 'dark']) {
        await tab.emulateMedia({ colorScheme });
        const { violations, passes } = await tab.evaluate(() =>
          globalThis.axe.run({ preload: false, iframes: false }),
        );
        expect(violations.map(({ id, nodes }) => [id, nodes[0].html])).toEqual([]);
        expect(passes.length).toBeGreaterThan(10);
      }
    },
  };
}

/** Starts `alcove dev` in a folder, and opens its page. `printed` polls the terminal. */
export async function openDev(folder, ...args) {
  const [server, first] = await Promise.all([listening(['dev', ...args], folder), newPage()]);
  // Only a context that was made apart can have more tabs.
  const tab = await (await first.context().browser().newContext()).newPage();
  await tab.goto(server.url);
  return { server, printed: () => expect.poll(server.output), ...onTab(tab) };
}
