import Decimal from 'decimal.js';
import { expect, test } from 'vitest';
import { createHost, inside, rejection, startProbe } from '../harness/index.js';

const echo = (host, value) => host.commands.run('probe.echo', value);

class User {
  hash = 'secret';
  constructor(name) {
    this.name = name;
  }
  toJSON() {
    return { name: this.name, friend: this.friend, save() {} };
  }
}

class Invoice {
  net = 10;
  get total() {
    throw new Error('a getter ran');
  }
}

class Upload {
  parts = { body: new ReadableStream() };
}

class Point {
  x = new Decimal('0.1');
  get _cache() {
    return 1;
  }
  move() {}
}

const pluginsOwn = `() => { class Price { cents = 5; toJSON() { return '0.05'; } } return [new Price(), new Price()]; }`;

test("with 'json', an instance crosses as its toJSON, either way and wherever it lies", async () => {
  const host = await startProbe({}, { instances: 'json' });
  const ann = new User('Ann');
  ann.friend = ann;
  const failure = Object.assign(new Error('no'), { user: new User('Bo'), invoice: new Invoice() });
  const value = [ann, new Map([[1, ann]]), new Point(), new Date(5), failure];
  const [copy, map, point, date, error] = await echo(host, value);
  expect([Object.keys(copy), copy.friend === copy, map.get(1) === copy]).toEqual([
    ['name', 'friend'],
    true,
    true,
  ]);
  expect([point, date, { ...error }]).toEqual([{ x: '0.1' }, new Date(5), { user: { name: 'Bo' } }]);
  const hiding = Object.assign(new Error('no'), {
    config: 'secret',
    code: 'E_NO',
    toJSON: () => ({ status: 500 }),
  });
  expect({ ...(await echo(host, hiding)) }).toEqual({ status: 500, code: 'E_NO' });
  await expect(inside(host, pluginsOwn)).resolves.toEqual(['0.05', '0.05']);

  expect(await rejection(echo(host, { list: [new Invoice()] }))).toMatchObject({
    code: 'CONTRACT',
    message: expect.stringContaining(
      'arguments[0].list[0] is an instance of Invoice with the getter "total"',
    ),
  });
  await expect(echo(host, new Upload())).rejects.toThrow(
    'arguments[0].parts.body is a stream inside a class instance',
  );
  expect(host.lines).toEqual([]);
});

test("unset, an instance crosses as its fields with one warning for each class that loses something; 'fields' is silent", async () => {
  const linesWith = async (options) => {
    const host = await startProbe({}, options);
    for (let round = 0; round < 2; round++) {
      const copies = await echo(host, [new User('Ann'), new Invoice(), new Upload(), new (class Plain {})()]);
      expect(copies).toEqual([{ name: 'Ann', hash: 'secret' }, { net: 10 }, { parts: {} }, {}]);
    }
    await expect(inside(host, pluginsOwn)).resolves.toEqual([{ cents: 5 }, { cents: 5 }]);
    return host.lines.map((line) => line.replace(/\. Set the option `instances`.*/, ''));
  };
  expect(await linesWith({})).toEqual([
    '[alcove] An instance of User was sent as its own fields, without calling its `toJSON`',
    '[alcove] An instance of Invoice was sent as its own fields, without its getter "total"',
    '[alcove] An instance of Upload was sent as its own fields, without the stream in it',
    '[probe] An instance of Price was sent as its own fields, without calling its `toJSON`',
  ]);
  expect(await linesWith({ instances: 'fields' })).toEqual([]);
  expect(() => createHost({ instances: 'JSON' })).toThrow("`instances` must be 'fields' or 'json'");
});
