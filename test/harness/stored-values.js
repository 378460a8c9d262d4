const shared = { n: 1 };

/** A value of every storable kind, and the bytes that format 1 keeps for it. Neither may ever change. */
export const FORMAT_1 = {
  value: {
    plain: ['é😀', 1.5, true, null, undefined, -0, Number.NaN, -(2n ** 70n)],
    deep: { first: [shared] },
    again: shared,
    kinds: [new Date(5), /a/gi, new Map([[1, new Set([2])]]), Object(3), new RangeError('far')],
    binary: [new Uint16Array([1, 2]), new Uint8Array([3]).buffer],
    sparse: Object.assign(new Array(2), { 1: 'x' }),
  },
  base64:
    'ARYBAAB7InBsYWluIjpbMCwiw6nwn5iAIiwxLjUsdHJ1ZSxudWxsLFsxXSxbMiwiLTAiXSxbMiwiTmFOIl0sWzMsIi00MDAwMDAwMDAwMDAwMDAwMDAiXV0sImRlZXAiOnsiZmlyc3QiOlswLFs0LDNdXX0sImFnYWluIjp7Im4iOjF9LCJraW5kcyI6WzAsWzUsIjUiXSxbNiwiYSIsImdpIl0sWzcsMSxbOCwyXV0sWzExLDNdLFsxMywiUmFuZ2VFcnJvciIsImZhciIsbnVsbCx7fV1dLCJiaW5hcnkiOlswLFsxMCwiVWludDE2QXJyYXkiLDBdLFs5LDFdXSwic3BhcnNlIjpbMTIsMix7IjEiOiJ4In1dfQQAAAABAAIAAQAAAAM=',
};

/** The releases whose data is in `test/fixtures/released-storage`, as SQLite, Redis and IndexedDB held it. */
export const RELEASES = ['8f3d700', 'd8447c7'];

/** What the plugin `probe` stored under each of those: at the root, and in the tenant `acme`. Both are in key order. */
export const RELEASED = {
  root: [
    { key: '', value: 0 },
    { key: 'a😀', value: 'astral' },
    { key: 'a！', value: 'full width' },
    { key: 'b\0c', value: null },
    { key: 'everything', value: FORMAT_1.value },
    // It ends in the year 2300 or so. The key `ended` is there too, and has ended.
    { key: 'lasting', value: true },
  ],
  acme: [{ key: 'owner', value: 'acme' }],
};
