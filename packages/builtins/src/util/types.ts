import { support } from '../support.ts';
import { isProxy } from './proxies.ts';

type Test = (value: unknown) => boolean;

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;
const tagOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);

/** A built-in method or getter throws for anything but its own kind, whatever the value's prototype or tag says. */
function accepts(prototype: object | undefined, member: string): Test {
  const { get, value: method } = (prototype && Object.getOwnPropertyDescriptor(prototype, member)) ?? {};
  return (value) => {
    if (!isObject(value) || value === prototype) return false;
    // Throwing is slow, and these are most of the values that are asked about.
    if (Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype) return false;
    try {
      (get ?? method).call(value);
      return true;
    } catch {
      return false;
    }
  };
}

/** For the kinds that have no such method without an effect. Their values inherit the tag, so one that has its own only poses. */
const tagged =
  (...tags: string[]): Test =>
  (value) =>
    tags.includes(tagOf(value)) && !Object.hasOwn(value as object, Symbol.toStringTag);

const typedArrayName = Object.getOwnPropertyDescriptor(
  Object.getPrototypeOf(Uint8Array.prototype),
  Symbol.toStringTag,
)?.get as (this: unknown) => string | undefined;
const typedArray =
  (name: string): Test =>
  (value) =>
    typedArrayName.call(value) === name;
const isTypedArray: Test = (value) => typedArrayName.call(value) !== undefined;

const isArrayBuffer = accepts(ArrayBuffer.prototype, 'byteLength');
const isSharedArrayBuffer = accepts(globalThis.SharedArrayBuffer?.prototype, 'byteLength');

const boxes = {
  isBigIntObject: accepts(BigInt.prototype, 'valueOf'),
  isBooleanObject: accepts(Boolean.prototype, 'valueOf'),
  isNumberObject: accepts(Number.prototype, 'valueOf'),
  isStringObject: accepts(String.prototype, 'valueOf'),
  isSymbolObject: accepts(Symbol.prototype, 'valueOf'),
};

export default {
  ...boxes,
  isBoxedPrimitive: (value: unknown) => Object.values(boxes).some((test) => test(value)),
  isArgumentsObject: (value: unknown) =>
    tagOf(value) === 'Arguments' && !(Symbol.toStringTag in Object(value)),
  isArrayBuffer,
  isSharedArrayBuffer,
  isAnyArrayBuffer: (value: unknown) => isArrayBuffer(value) || isSharedArrayBuffer(value),
  isAsyncFunction: tagged('AsyncFunction', 'AsyncGeneratorFunction'),
  isGeneratorFunction: tagged('GeneratorFunction', 'AsyncGeneratorFunction'),
  isGeneratorObject: tagged('Generator', 'AsyncGenerator'),
  isDate: accepts(support().Date.prototype, 'getTime'),
  isRegExp: accepts(RegExp.prototype, 'source'),
  isMap: accepts(Map.prototype, 'size'),
  isSet: accepts(Set.prototype, 'size'),
  isWeakMap: accepts(WeakMap.prototype, 'has'),
  isWeakSet: accepts(WeakSet.prototype, 'has'),
  isMapIterator: tagged('Map Iterator'),
  isSetIterator: tagged('Set Iterator'),
  isModuleNamespaceObject: (value: unknown) =>
    tagOf(value) === 'Module' && Object.getPrototypeOf(value) === null,
  isNativeError: (value: unknown) =>
    tagOf(value) === 'DOMException' || (Error.isError?.(value) ?? tagOf(value) === 'Error'),
  isPromise: (value: unknown) => value instanceof Promise,
  isProxy,
  // Only a native add-on makes such a value.
  isExternal: (_value: unknown) => false,
  isArrayBufferView: ArrayBuffer.isView,
  isDataView: (value: unknown) => ArrayBuffer.isView(value) && !isTypedArray(value),
  isTypedArray,
  isUint8Array: typedArray('Uint8Array'),
  isUint8ClampedArray: typedArray('Uint8ClampedArray'),
  isUint16Array: typedArray('Uint16Array'),
  isUint32Array: typedArray('Uint32Array'),
  isInt8Array: typedArray('Int8Array'),
  isInt16Array: typedArray('Int16Array'),
  isInt32Array: typedArray('Int32Array'),
  isFloat16Array: typedArray('Float16Array'),
  isFloat32Array: typedArray('Float32Array'),
  isFloat64Array: typedArray('Float64Array'),
  isBigInt64Array: typedArray('BigInt64Array'),
  isBigUint64Array: typedArray('BigUint64Array'),
  isKeyObject: tagged('KeyObject'),
  isCryptoKey: tagged('CryptoKey'),
};
