import { afterAll, test } from 'vitest';
import { origins, sandbox, serve, sleep, uniqueId } from '../harness/index.js';

// The tests run side by side, because most of them wait for a frame that never answers.
const frames = [];
afterAll(() => {
  for (const frame of frames) frame.remove();
});

function embed(url, flags) {
  const frame = Object.assign(document.createElement('iframe'), { src: url }, flags && { sandbox: flags });
  frames.push(frame);
  return document.body.appendChild(frame);
}

/** Runs a host in a page that is served with `policy`, and resolves to what came of it. */
async function underPolicy(policy, options) {
  const id = uniqueId();
  const script = `import { Host } from '/dist/browser/index.js';
    import { ${sandbox}Sandbox as sandbox } from '/dist/browser/${sandbox}.js';
    const host = new Host({ sandboxes: [sandbox(${JSON.stringify(options)})], onError: 'throw' });
    host.loadPlugins(['/test-plugins/modules/']).then(() => host.bootstrapAllAtRoot()).then(() => host.commands.run('modules.cycle'))
      .then(({ order }) => order.join(), (error) => error.code + ' ' + error.message).then((outcome) => parent.postMessage(outcome, '*'));`;
  await serve(`/${id}/page.js`, script);
  await serve(`/${id}/index.html`, '<!doctype html><script type="module" src="page.js"></script>', {
    'content-security-policy': policy,
  });
  const frame = embed(`${origins.plugins}/${id}/index.html`);
  return new Promise((resolve) =>
    addEventListener('message', ({ source, data }) => source === frame.contentWindow && resolve(data)),
  );
}

const STRICT = "default-src 'self'; require-trusted-types-for 'script'; trusted-types 'none'";

test.concurrent('a page with a strict policy and Trusted Types works through sandboxUrl', async ({
  expect,
}) => {
  await expect(underPolicy(STRICT, { sandboxUrl: '/dist/sandbox.html' })).resolves.toBe('odd,even,main');
});

test.concurrent('a page whose own policy allows inline script and blobs needs no sandboxUrl', async ({
  expect,
}) => {
  await expect(underPolicy("script-src 'self' 'unsafe-inline' 'unsafe-eval' blob:", {})).resolves.toBe(
    'odd,even,main',
  );
});

test.concurrent.for([
  [STRICT, {}],
  ["default-src 'self'", {}],
  ["script-src 'self' 'unsafe-inline'", {}],
  ["default-src 'self'; frame-src 'none'", { sandboxUrl: '/dist/sandbox.html' }],
])('if %s blocks the sandbox, the error says so', async ([policy, options], { expect }) => {
  await expect(underPolicy(policy, options)).resolves.toMatch(
    /^LOAD_FAILED .*(Content-Security-Policy.*sandboxUrl|sandboxUrl.*frame-src)/,
  );
});

test('the served page runs code only when it is sandboxed, and only for its parent', async ({ expect }) => {
  const startIn = async (flags, send = (target, ...args) => target.postMessage(...args)) => {
    const frame = embed(`${origins.plugins}/dist/sandbox.html`, flags);
    await new Promise((resolve) => frame.addEventListener('load', resolve));
    const { port1, port2 } = new MessageChannel();
    send(frame.contentWindow, { realm: 'here', guest: '(port) => port.postMessage("ran")' }, '*', [
      port2,
      new MessageChannel().port1,
    ]);
    return Promise.race([
      new Promise((resolve) => Object.assign(port1, { onmessage: ({ data }) => resolve(data) })),
      sleep(1500),
    ]);
  };
  await expect(startIn('allow-scripts')).resolves.toBe('ran');
  await expect(startIn(undefined)).resolves.toBeUndefined();
  const sibling = embed('about:blank').contentWindow;
  await expect(
    startIn('allow-scripts', new sibling.Function('target', '...args', 'target.postMessage(...args)')),
  ).resolves.toBeUndefined();
});
