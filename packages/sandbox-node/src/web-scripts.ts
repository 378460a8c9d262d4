/**
 * The scripts of `isolate/web/`, and the globals that each defines. An isolate runs one when its plugin
 * first touches one of those. A script without globals holds tables that another loads when it needs them.
 */
export const WEB_SCRIPTS = {
  blob: 'Blob File',
  clone: 'structuredClone',
  compression: 'CompressionStream DecompressionStream',
  crypto: 'crypto Crypto CryptoKey SubtleCrypto',
  encoding: 'TextEncoder TextDecoder TextEncoderStream TextDecoderStream atob btoa',
  events:
    'DOMException QuotaExceededError Event EventTarget CustomEvent ErrorEvent MessageEvent PromiseRejectionEvent AbortController AbortSignal addEventListener removeEventListener dispatchEvent',
  http: 'FormData Headers Request Response',
  idna: '',
  'legacy-encodings': '',
  messaging: 'MessageChannel MessagePort',
  'node-buffer': 'Buffer',
  performance:
    'performance Performance PerformanceEntry PerformanceMark PerformanceMeasure PerformanceObserver PerformanceObserverEntryList',
  streams:
    'ReadableStream ReadableStreamDefaultReader ReadableStreamBYOBReader ReadableStreamBYOBRequest ReadableStreamDefaultController ReadableByteStreamController WritableStream WritableStreamDefaultWriter WritableStreamDefaultController TransformStream TransformStreamDefaultController ByteLengthQueuingStrategy CountQueuingStrategy',
  url: 'URL URLSearchParams',
  'url-pattern': 'URLPattern',
  'web-socket': 'WebSocket CloseEvent',
} as const;

export type WebScript = keyof typeof WEB_SCRIPTS;

/** What a script evaluates to. Calling it gives its exports. */
export type CompiledScript = (realm: object, services: object) => Record<string, unknown>;
