import { gzipSync } from 'node:zlib';
import { hostFiles, pluginFiles, serveSite } from './site.js';

/** What `page` fetches of Alcove to run one plugin in a worker: how many files, and their size when each is gzipped. */
export async function measureDownload(page) {
  const files = { '/': '<!doctype html>', ...(await hostFiles()), ...(await pluginFiles()) };
  using site = await serveSite(files);
  await page.goto(site.origin);
  // As text, because a test runner would rewrite the `import()`.
  const sum = await page.evaluate(`import('/host.js').then(async ({ Host }) => {
    const host = new Host({ onError: 'throw' });
    await host.loadPlugins(['/plugin/']);
    await host.bootstrapAllAtRoot();
    return host.commands.run('work.add', 1, 1);
  })`);
  if (sum !== 2) throw new Error(`The plugin has answered ${sum}.`);
  const fetched = [...new Set(site.requested)].filter((path) => path.startsWith('/host'));
  const bytes = fetched.reduce((total, path) => total + gzipSync(files[path], { level: 9 }).length, 0);
  return { files: fetched.length, kilobytes: bytes / 1024 };
}
