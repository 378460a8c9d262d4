// The build puts these in the place of two of core-js's own modules.
import { kindOf } from '../idl.ts';

/** core-js writes to its global object, and looks there for a native version of itself. */
export const global: object = Object.create(self, {
  structuredClone: { value: undefined, writable: true, configurable: true },
  PerformanceMark: { value: undefined },
  MessageChannel: { value: undefined },
  // So that it is loaded only for an error.
  DOMException: {
    value: function lazily(message: string, name: string) {
      return new DOMException(message, name);
    },
  },
});

/** core-js goes by tags alone, and would refuse a program's own class for having one. */
export function classOf(value: object): string {
  const kind = kindOf(value);
  if (kind === 'Object' || kind === 'Array') return kind;
  if (kind === 'DOMException' || kind === 'QuotaExceededError') return 'DOMException';
  for (const type of [Error, Map, Set, Date, RegExp]) if (value instanceof type) return type.name;
  return kind in self || /^Intl\.|^WebAssembly\.|Iterator|Generator/.test(kind) ? kind : 'Object';
}
