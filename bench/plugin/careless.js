// What a careless plugin does in one call. It is called again and again, in Alcove and in workerd.
const kept = [];
const MEGABYTE = 'x'.repeat(2 ** 20);

const ACTS = {
  loop() {
    for (;;);
  },
  computation() {
    let sum = 0;
    for (let index = 0; index < 2e7; index++) sum = (sum * 31 + index) % 1_000_003;
    return sum;
  },
  async crypto() {
    const key = await crypto.subtle.importKey('raw', new Uint8Array(8), 'PBKDF2', false, ['deriveBits']);
    const algorithm = { name: 'PBKDF2', hash: 'SHA-256', salt: new Uint8Array(8), iterations: 100_000 };
    await crypto.subtle.deriveBits(algorithm, key, 256);
  },
  async heap() {
    kept.push(new Array(2 ** 19).fill(0.5));
    await new Promise((resolve) => setTimeout(resolve, 20));
  },
  intl() {
    for (let count = 0; count < 100; count++) kept.push(new Intl.DateTimeFormat('en', { dateStyle: 'full' }));
  },
  logs() {
    for (let count = 0; count < 1000; count++) console.log('still here', count);
  },
  async calls(maths) {
    await Promise.all(Array.from({ length: 1000 }, (_, index) => maths.add(index, 1)));
  },
  results: () => MEGABYTE,
  crash: () => 'x'.repeat(2 ** 28).split('').length,
};

export const add = (a, b) => a + b;

export const act = async (kind, maths) => (await ACTS[kind](maths)) ?? null;
