// Values that Node applications really pass.
import { EventEmitter } from 'node:events';
import { DatabaseSync } from 'node:sqlite';
import { Readable } from 'node:stream';
import Decimal from 'decimal.js';
import { DataTypes, Model, Sequelize } from 'sequelize';
import { expect, test } from 'vitest';
import { inside, probe, rejection, startProbe } from '../harness/index.js';
import { node } from '../harness/processes.js';

/** The part of the `sqlite3` package that Sequelize uses, over Node's own SQLite. */
class Database {
  #database = new DatabaseSync(':memory:');
  constructor(_file, _mode, opened) {
    setImmediate(opened);
  }
  serialize = (work) => work();
  close = (closed) => closed();
  all(sql, ...rest) {
    const [done = () => {}, values] = rest.reverse();
    const rows = this.#database.prepare(sql).all(values ?? {});
    done.call(this.#database.prepare('SELECT last_insert_rowid() AS lastID').get(), null, rows);
  }
  run = this.all;
}

test("a Sequelize row arrives as its toJSON gives it, with its decimals and its includes, and not its password's hash", async () => {
  const sequelize = new Sequelize({ dialect: 'sqlite', dialectModule: { Database }, logging: false });
  class User extends Model {
    toJSON() {
      const { passwordHash, ...shown } = super.toJSON();
      return { ...shown, balance: new Decimal(shown.balance) };
    }
  }
  const name = { type: DataTypes.STRING, validate: { len: [1, 9] } };
  const columns = { name, passwordHash: DataTypes.STRING, balance: DataTypes.TEXT, born: DataTypes.DATE };
  User.init(columns, { sequelize, timestamps: false });
  const Order = sequelize.define('order', { item: DataTypes.STRING }, { timestamps: false });
  User.hasMany(Order);
  await sequelize.sync();
  const ann = { name: 'Ann', balance: '12345678901234567890.1', born: new Date(0) };
  await User.create({ ...ann, passwordHash: 'hunter2', orders: [{ item: 'tea' }] }, { include: Order });
  const users = {
    all: () => User.findAll({ include: Order }),
    rename: async (to) => (await User.findOne()).update({ name: to }),
  };
  const startWith = (instances) =>
    startProbe({ services: ['users'] }, { providers: [{ provide: 'users', useValue: users }], instances });

  const host = await startWith('json');
  await expect(inside(host, (ctx) => ctx.resolve('users').all())).resolves.toEqual([
    { id: 1, ...ann, orders: [{ id: 1, item: 'tea', UserId: 1 }] },
  ]);
  // A validation error holds the row.
  const rename = (ctx) =>
    ctx
      .resolve('users')
      .rename('far too long')
      .catch((error) => JSON.stringify(error.errors));
  expect(await inside(host, rename)).toMatch(/^(?!.*hunter2).*"instance":\{"id":1/);

  const unset = await startWith(undefined);
  expect(await inside(unset, rename)).toContain('hunter2');
  expect(unset.lines).toEqual([expect.stringContaining('An instance of User was sent as its own fields')]);
});

test("Node's buffers and streams, and a request whose body is a stream, cross", async () => {
  const host = await startProbe();
  const body = Readable.toWeb(Readable.from([Buffer.from('up'), Buffer.from('load')]));
  const request = new Request('https://a.test/', { method: 'PUT', body, duplex: 'half' });
  const read = async (_ctx, bytes, stream, upload) => [
    bytes.toString('base64'),
    (await Array.fromAsync(stream)).join(''),
    await upload.text(),
    Buffer.from('back'),
  ];
  const seen = await inside(host, read, Buffer.from('hi'), Readable.from([Buffer.from('chunk')]), request);
  expect(seen.map(String)).toEqual(['aGk=', 'chunk', 'upload', 'back']);
});

test("a plugin's listener on an EventEmitter does not end the application, and the application's own fault still does", async () => {
  const script = `import { EventEmitter, once } from 'node:events';
    import { Host } from 'alcove';
    const [orders, log] = [new EventEmitter(), new EventEmitter()];
    const grant = { services: ['orders'] };
    const host = new Host({ grant, providers: [{ provide: 'orders', useValue: orders }], logger: { error: (line) => log.emit('line', line) } });
    await host.loadPlugins([${JSON.stringify(probe({ capabilities: { services: ['orders'] } }))}]);
    await host.bootstrapAllAtRoot();
    await host.commands.run('probe.run', "(ctx) => ctx.resolve('orders').on('paid', (order) => order.customer.name)");
    orders.emit('paid', {});
    console.log(...(await once(log, 'line')));
    orders.listeners('paid')[0]({ customer: {} }).then(() => { throw new Error('our own fault'); });`;
  expect(await node(['--input-type=module', '-e', script])).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/^\[probe\] .*nothing handled that: TypeError.*'name'/),
    stderr: expect.stringContaining('Error: our own fault'),
  });
});

test('an EventEmitter that captures rejections gets them', async () => {
  const host = await startProbe();
  const orders = new EventEmitter({ captureRejections: true });
  orders.on('paid', await inside(host, () => () => Promise.reject(new Error('no stock'))));
  const failed = new Promise((_resolve, reject) => orders.on('error', reject));
  orders.emit('paid');
  expect([(await rejection(failed)).message, host.lines]).toEqual(['no stock', []]);
});

test('11 MB of rows go into a sandbox of 64 MB and come back', async () => {
  const row = (id) => ({
    id,
    name: `user ${id}`,
    email: `user${id}@example.com`,
    tags: ['a', 'b'],
    address: { city: 'Oslo', zip: '0150' },
  });
  const rows = Array.from({ length: 90_000 }, (_, id) => row(id));
  const host = await startProbe({}, { limits: { memoryMb: 64, busyMs: 25_000 } });
  const back = await host.commands.run('probe.echo', rows);
  expect([back.length, back.at(-1)]).toEqual([rows.length, rows.at(-1)]);
});

test.each([
  [
    'rows',
    35_000,
    (id) => ({ id, name: `user ${id}`, tags: ['a', 'b'], none: [], address: { city: 'Oslo' } }),
  ],
  ['pairs', 130_000, (id) => [id, id + 1]],
])('%s that fit in a sandbox as JSON text fit as a value', async (_name, length, make) => {
  const list = Array.from({ length }, (_, id) => make(id));
  for (const input of [JSON.stringify(list), list]) {
    const host = await startProbe({}, { limits: { memoryMb: 16 } });
    const count = (_ctx, given) => (typeof given === 'string' ? JSON.parse(given) : given).length;
    await expect(inside(host, count, input)).resolves.toBe(length);
  }
});
