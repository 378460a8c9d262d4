// The dev page in the application's place.
import { expect, test } from 'vitest';
import { openDev, SANDBOXES } from '../harness/dev-page.js';
import { plugin, writeFiles } from '../harness/index.js';

const MANIFEST = {
  name: 'p',
  config: { unit: 'words', size: 1 },
  contributes: { commands: [{ id: 'sync' }], schedules: [{ command: 'sync', cron: '0 3 1 1 *' }] },
  capabilities: { storage: true, hooks: { on: ['note:*'] }, routes: ['/notes/*'] },
};

const CODE = `export function initialize(ctx) {
  ctx.commands.register('sync', async () => {
    await ctx.storage.set('brief', 1, { ttlMs: 1 });
    await ctx.storage.update('syncs', (count = 0) => count + 1);
    return 'synced';
  });
  ctx.commands.register('config', () => Object.values(ctx.config).join());
  ctx.hooks.on('note:save', async (id, note) => {
    await ctx.storage.set(id, note);
    await ctx.hooks.emit('p:saved', id, '<i>text</i>');
  });
  ctx.hooks.on('note:break', () => { throw new Error('a broken handler'); });
  ctx.routes.register('POST /notes/:id', async (request, { id }) =>
    new Response([id, request.headers.get('x-unit'), await request.text()].join(), { status: 201, headers: { 'x-saved': 'yes' } }));
  ctx.routes.register('GET /notes/broken', () => { throw new Error('a broken route'); });
}
export function configure(config) {
  if (config.size < 0) throw new Error('a size is positive');
}`;

test.each(SANDBOXES)(
  'in the %s, the page sends events and requests, and shows schedules, storage and config',
  async (sandbox) => {
    const folder = await plugin(MANIFEST, CODE);
    const { server, tab, field, press, shown, printed, run, expectAccessible } = await openDev(
      folder,
      '--sandbox',
      sandbox,
    );

    await press('note:save');
    await field('Event arguments').fill('"first", { "text": "<b>one</b>" }');
    await press('Send');
    await shown('event-result').toBe('1 handler ran.');
    await shown('events').toMatch(/p:saved.*"first", "<i>text<\/i>"/);
    await shown('storage').toContain('first{ "text": "<b>one</b>" }');
    await press('note:break');
    await press('Send');
    await shown('event-result').toMatch(/a broken handler.*\n.* at .*index\.js:12:/);
    await field('Event').fill('other');
    await press('Send');
    await shown('event-result').toBe('Nothing listens to "other".');
    await field('Event arguments').fill('first');
    await press('Send');
    await shown('event-result').toContain('not JSON');

    await press('POST /notes/:id');
    await field('Path').fill('/notes/7');
    await field('Headers').fill('x-unit: lines');
    await field('Body').fill('a body');
    await press('Request');
    await shown('response').toMatch(/^201\n.*x-saved: yes\n\n7,lines,a body$/s);
    await press('GET /notes/broken');
    await press('Request');
    await shown('response').toMatch(/^500/);
    await printed().toContain('[p] The route "GET /notes/broken" failed: a broken route');
    expect(server.output().match(/a broken (route|handler)/g)).toEqual([
      'a broken handler',
      'a broken route',
    ]);

    await shown('schedules').toMatch(/sync0 3 1 1 \*Next: .*\d{4}/);
    await press('Run now: sync');
    await shown('schedule-result').toBe('"synced"');
    await shown('storage').toMatch(/^first.*syncs1Delete$/);

    await tab.getByRole('heading', { name: 'Config' }).click();
    expect(JSON.parse(await field('Config, as JSON').inputValue())).toEqual(MANIFEST.config);
    await field('Config, as JSON').fill('{ "size": -1 }');
    await press('Apply');
    await shown('config-result').toContain('a size is positive');
    await field('Config, as JSON').fill('{ "unit": "words", "size": 2 }');
    await press('Apply');
    await shown('config-result').toBe('Applied.');
    if (sandbox === 'isolate') await expectAccessible();
    await writeFiles(folder, {
      'plugin.json': { ...MANIFEST, version: '2.0.0', entry: 'index.js', config: { unit: 'lines', size: 1 } },
    });
    await shown('version').toBe('2.0.0');
    await run('config');
    await shown('result').toBe('"lines,2"');
    await press('Restore defaults');
    await shown('config-result').toContain("manifest's");
    await run('config');
    await shown('result').toBe('"lines,1"');

    await press('Delete first');
    await shown('storage').toBe('syncs1Delete');
    await press('Clear storage');
    await shown('storage').toBe('');
    expect(await server.stop()).toBe(0);
  },
);

const RESULTS = `export function initialize(ctx) {
  const { register } = ctx.commands;
  let release;
  register('slow', async () => (await new Promise((resolve) => (release = resolve)), ctx.log.info('slow has ended'), 'slow'));
  register('release', () => (setTimeout(release), 'released'));
  register('items', async function* () { yield 1; yield { a: 2 }; });
  register('open', () => new ReadableStream({ start: (stream) => stream.enqueue('first'), cancel: () => ctx.log.info('cancelled') }));
  register('endless', () => new ReadableStream({ pull: (stream) => stream.enqueue(new Uint8Array(9000).fill(97)) }));
  register('response', () => new Response('a body', { status: 202 }));
  register('bytes', () => new Response(new Uint8Array([255, 254])));
  register('cycle', () => { const node = { name: 'a' }; node.self = node; return node; });
}`;

// The page's own code shows a result, and is the same for a worker and an iframe.
test.each(['isolate', 'worker'])(
  'in the %s, a result is that of the latest run, whatever its kind',
  async (sandbox) => {
    const folder = await plugin('p', RESULTS);
    const { tab, press, shown, run } = await openDev(folder, '--sandbox', sandbox);
    const running = () => expect.poll(() => tab.getByRole('button', { name: 'Stop' }).count());
    await run('slow');
    await running().toBe(1);
    await run('release');
    await shown('logs').toContain('slow has ended');
    await running().toBe(0);
    await shown('result').toBe('"released"');

    for (const [command, result] of [
      ['items', /^1\n\{\n {2}"a": 2\n\}\n$/],
      ['response', /^202\n.*\n\na body$/s],
      ['bytes', /2 bytes that are not text/],
      ['cycle', /^\{ name: 'a', self: \[Circular\] \}$/],
      ['endless', /a\n… Only the first 100,000 characters are shown.$/],
      ['open', /^"first"\n$/],
    ]) {
      await run(command);
      await shown('result').toMatch(result);
    }
    await press('Stop');
    await shown('logs').toContain('cancelled');

    await run('open');
    await shown('result').toBe('"first"\n');
    await writeFiles(folder, { 'plugin.json': { name: 'p', version: '2.0.0', entry: 'index.js' } });
    await shown('version').toBe('2.0.0');
  },
);
