import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { Frames } from '../src/frames.ts';

const packet = fc.record({
  text: fc.string({ unit: 'grapheme', minLength: 1 }),
  blobs: fc.array(fc.uint8Array({ maxLength: 40 }), { maxLength: 3 }),
});

test('packets and control messages arrive whole and in order, wherever the stream is cut', async () => {
  const messages = fc.array(fc.oneof(packet, fc.record({ type: fc.string() })));
  const cuts = fc.array(fc.integer({ min: 1, max: 60 }), { minLength: 1 });
  const property = fc.property(messages, cuts, (sent, sizes) => {
    const written = [];
    const sender = new Frames({ write: (bytes) => written.push(Buffer.from(bytes)), cork() {}, uncork() {} });
    for (const [id, { text, blobs, type }] of sent.entries()) {
      if (blobs) sender.sendPacket(id, { text, blobs: blobs.map((bytes) => bytes.slice().buffer) });
      else sender.sendControl(id, { type });
    }
    const received = [];
    const receiver = new Frames(undefined, {
      onPacket: (id, { text, blobs }) =>
        received.push([id, { text, blobs: blobs.map((blob) => new Uint8Array(blob)) }]),
      onControl: (id, control) => received.push([id, control]),
    });
    const stream = Buffer.concat(written);
    for (let at = 0, turn = 0; at < stream.length; turn++) {
      const chunk = Buffer.from(stream.subarray(at, at + sizes[turn % sizes.length]));
      receiver.feed(chunk);
      at += chunk.fill(0xff).length;
    }
    expect(received).toEqual([...sent.entries()]);
  });
  await fc.assert(property, { seed: 8, numRuns: 300 });
});

test.each([2 ** 15 + 1, 2 ** 22])(
  'a text of %i characters arrives whole, whatever they take as UTF-8',
  (length) => {
    const received = [];
    const receiver = new Frames(undefined, { onPacket: (_id, { text }) => received.push(text) });
    const sender = new Frames({ write: (bytes) => receiver.feed(bytes) });
    const texts = ['a', 'é', '✓'].map((character) => character.repeat(length));
    for (const text of texts) sender.sendPacket(1, { text, blobs: [] });
    expect(received.map((text, index) => text === texts[index])).toEqual([true, true, true]);
  },
);
