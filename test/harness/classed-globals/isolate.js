// Every global of an isolate, by where its memory is counted. V8's own globals do no input or output.
// The classes are model-labelled, from each name's purpose and from trying doubtful ones in the real sandboxes.

export const ISOLATE = {
  // What these make is on the isolate's heap, which isolated-vm limits. The namespaces only hold members,
  // which are classed by themselves.
  onTheHeap: `
    AggregateError Array AsyncDisposableStack Atomics BigInt Boolean DataView Date DisposableStack Error
    EvalError FinalizationRegistry Function Infinity Intl Iterator JSON Map Math NaN Number Object Promise
    Proxy RangeError ReferenceError Reflect RegExp Set String SuppressedError Symbol SyntaxError Temporal
    TypeError URIError WeakMap WeakRef WeakSet WebAssembly constructor decodeURI decodeURIComponent encodeURI
    encodeURIComponent escape eval globalThis isFinite isNaN parseFloat parseInt undefined unescape`,

  // Alcove's own JavaScript, or a library's, which runs on that heap. The host checks and bounds whatever
  // these ask of it.
  alcove: `
    AbortController AbortSignal Blob Buffer ByteLengthQueuingStrategy CloseEvent CompressionStream
    CountQueuingStrategy Crypto CryptoKey CustomEvent DOMException DecompressionStream ErrorEvent Event
    EventTarget File FormData Headers MessageChannel MessageEvent MessagePort Performance PerformanceEntry
    PerformanceMark PerformanceMeasure PerformanceObserver PerformanceObserverEntryList PromiseRejectionEvent
    QuotaExceededError ReadableByteStreamController ReadableStream ReadableStreamBYOBReader
    ReadableStreamBYOBRequest ReadableStreamDefaultController ReadableStreamDefaultReader Request Response
    SubtleCrypto Symbol(alcove.builtins) Symbol(alcove.plugin) TextDecoder TextDecoderStream TextEncoder
    TextEncoderStream TransformStream TransformStreamDefaultController URL URLPattern URLSearchParams
    WebSocket WritableStream WritableStreamDefaultController WritableStreamDefaultWriter addEventListener
    atob btoa clearImmediate clearInterval clearTimeout console crypto dispatchEvent fetch global navigator
    navigator.hardwareConcurrency navigator.language navigator.languages navigator.userAgent onerror
    onunhandledrejection performance process queueMicrotask removeEventListener reportError self setImmediate
    setInterval setTimeout structuredClone`,

  // They make or read buffers of a fixed size, which come from isolated-vm's allocator and count against the
  // limit.
  fixedBuffers: `
    ArrayBuffer.Symbol(Symbol.species) ArrayBuffer.isView ArrayBuffer.prototype.byteLength
    ArrayBuffer.prototype.detached ArrayBuffer.prototype.maxByteLength ArrayBuffer.prototype.resizable
    ArrayBuffer.prototype.slice ArrayBuffer.prototype.transferToFixedLength BigInt64Array BigUint64Array
    Float16Array Float32Array Float64Array Int16Array Int32Array Int8Array
    SharedArrayBuffer.Symbol(Symbol.species) SharedArrayBuffer.prototype.byteLength
    SharedArrayBuffer.prototype.growable SharedArrayBuffer.prototype.maxByteLength
    SharedArrayBuffer.prototype.slice Uint16Array Uint32Array Uint8Array Uint8ClampedArray
    WebAssembly.Module.customSections`,

  // V8 maps their memory itself. `isolate/off-heap/` wraps them and charges it to the limit.
  charged: `
    ArrayBuffer ArrayBuffer.prototype.resize ArrayBuffer.prototype.transfer SharedArrayBuffer
    SharedArrayBuffer.prototype.grow WebAssembly.Instance WebAssembly.Memory
    WebAssembly.Memory.prototype.grow WebAssembly.Memory.prototype.toFixedLengthBuffer WebAssembly.Module
    WebAssembly.compile WebAssembly.compileStreaming WebAssembly.instantiate WebAssembly.instantiateStreaming`,

  // They show a memory that is charged already. Growth through its buffer is charged too.
  chargedMemory: `
    WebAssembly.Memory.prototype.buffer WebAssembly.Memory.prototype.toResizableBuffer`,

  // WebAssembly's objects that live on the heap, and functions that keep nothing.
  wasmOnTheHeap: `
    WebAssembly.CompileError WebAssembly.Exception WebAssembly.Exception.prototype.getArg
    WebAssembly.Exception.prototype.is WebAssembly.Exception.prototype.stack WebAssembly.Global
    WebAssembly.Global.prototype.value WebAssembly.Global.prototype.valueOf
    WebAssembly.Instance.prototype.exports WebAssembly.JSTag WebAssembly.LinkError WebAssembly.Module.exports
    WebAssembly.Module.imports WebAssembly.RuntimeError WebAssembly.SuspendError WebAssembly.Suspending
    WebAssembly.Table WebAssembly.Table.prototype.get WebAssembly.Table.prototype.grow
    WebAssembly.Table.prototype.set WebAssembly.validate`,

  // They work on memory that exists, or give plain values. A wait counts against `busyMs`.
  keepNothing: `
    Atomics.add Atomics.and Atomics.compareExchange Atomics.exchange Atomics.isLockFree Atomics.load
    Atomics.notify Atomics.or Atomics.pause Atomics.store Atomics.sub Atomics.wait Atomics.xor
    Intl.getCanonicalLocales Intl.supportedValuesOf`,

  // A known gap: each object holds ICU's memory, which only the runner's cap bounds. Even objects that a
  // plugin has dropped can fill a runner.
  uncountedIntl: `
    Intl.Collator Intl.DateTimeFormat Intl.DisplayNames Intl.DurationFormat Intl.ListFormat Intl.Locale
    Intl.NumberFormat Intl.PluralRules Intl.RelativeTimeFormat Intl.Segmenter Intl.v8BreakIterator`,

  // A known gap, which only the runner's cap bounds: a record for each pending wait, a stack for each
  // suspended call, native memory for each `Temporal` object that is kept, and an entry for each new type of
  // tag, which V8 keeps even when the tag is dropped.
  uncounted: `
    Atomics.waitAsync Temporal.Duration Temporal.Instant Temporal.Now Temporal.PlainDate
    Temporal.PlainDateTime Temporal.PlainMonthDay Temporal.PlainTime Temporal.PlainYearMonth
    Temporal.ZonedDateTime WebAssembly.Tag WebAssembly.promising`,
};
