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
    'ASYBAAB7InBsYWluIjpbMCwiw6nwn5iAIiwxLjUsdHJ1ZSxudWxsLFsxXSxbMiwiLTAiXSxbMiwiTmFOIl0sWzMsIi00MDAwMDAwMDAwMDAwMDAwMDAiXV0sImRlZXAiOnsiZmlyc3QiOlswLFs0LDNdXX0sImFnYWluIjp7Im4iOjF9LCJraW5kcyI6WzAsWzUsIjUiXSxbNiwiYSIsImdpIl0sWzcsMSxbOCwyXV0sWzExLDNdLFsxMywiUmFuZ2VFcnJvciIsImZhciIsbnVsbCx7InBsdWdpbiI6InByb2JlIn1dXSwiYmluYXJ5IjpbMCxbMTAsIlVpbnQxNkFycmF5IiwwXSxbOSwxXV0sInNwYXJzZSI6WzEyLDIseyIxIjoieCJ9XX0EAAAAAQACAAEAAAAD',
};
