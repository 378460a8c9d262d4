const forever = () => new Promise(() => {});

function spin() {
  for (;;);
}

const loops = {
  call: spin,
  timer: () => setTimeout(spin, 10) && forever(),
  async microtasks() {
    for (;;) await null;
  },
  regExp: () => /^(a+)+\1$/.test(`${'a'.repeat(64)}!`),
  logs() {
    for (;;) console.log('still here');
  },
  timers() {
    for (;;) clearTimeout(setTimeout(spin, 1e6));
  },
  wasm() {
    // (func (export "f") (loop (br 0)))
    const bytes = [
      0, 97, 115, 109, 1, 0, 0, 0, 1, 4, 1, 96, 0, 0, 3, 2, 1, 0, 7, 5, 1, 1, 102, 0, 0, 10, 9, 1, 7, 0, 3,
      64, 12, 0, 11, 11,
    ];
    WebAssembly.instantiate(new Uint8Array(bytes)).then(({ instance }) => instance.exports.f());
    return forever();
  },
};

export function initialize(ctx) {
  let calls = 0;
  ctx.commands.register('busy-loop.spin', (way = 'call') => loops[way]());
  ctx.commands.register('busy-loop.count', () => ++calls);
  ctx.hooks.on('busy-loop:ping', () => 'pong');
  ctx.provide('counter', { next: () => ++calls });
}
