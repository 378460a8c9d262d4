// Every global of a browser's worker, by why it gives a plugin no way out. A document may have these too.
// The classes are model-labelled, from each name's purpose and from trying doubtful ones in the real sandboxes.

export const WORKER = {
  // ECMAScript and WebAssembly. They reach nothing outside the sandbox, and no browser lets a page limit
  // their memory.
  language: `
    AggregateError Array ArrayBuffer AsyncDisposableStack Atomics BigInt BigInt64Array BigUint64Array
    Boolean DataView Date DisposableStack Error EvalError FinalizationRegistry Float16Array Float32Array
    Float64Array Function Infinity Int16Array Int32Array Int8Array InternalError Intl Iterator JSON Map Math
    NaN Number Object Promise Proxy RangeError ReferenceError Reflect RegExp Set SharedArrayBuffer String
    SuppressedError Symbol Symbol(Symbol.toStringTag) SyntaxError Temporal TypeError URIError Uint16Array
    Uint32Array Uint8Array Uint8ClampedArray WeakMap WeakRef WeakSet WebAssembly constructor decodeURI
    decodeURIComponent encodeURI encodeURIComponent escape eval globalThis isFinite isNaN parseFloat
    parseInt undefined unescape`,

  // Alcove puts its own in their place, and the host checks whatever they ask of it.
  alcove: `
    Buffer Symbol(alcove.builtins) Symbol(alcove.import) Symbol(alcove.plugin) WebSocket clearImmediate
    console fetch global process setImmediate`,

  // They would use the network, and the frame's policy of `default-src 'none'` refuses them. Some are only
  // the parts of one that does.
  network: `
    EventSource FontFace FontFaceSet FontFaceSetLoadEvent WebSocketError WebSocketStream WebTransport
    WebTransportBidirectionalStream WebTransportDatagramDuplexStream WebTransportError
    WebTransportReceiveStream WebTransportSendStream XMLHttpRequest XMLHttpRequestEventTarget
    XMLHttpRequestUpload fonts importScripts`,

  // Storage, locks and service workers, which an opaque origin is refused, and the objects that only they
  // give out.
  storage: `
    BackgroundFetchManager BackgroundFetchRecord BackgroundFetchRegistration Cache CacheStorage
    FileSystemDirectoryHandle FileSystemFileHandle FileSystemHandle FileSystemObserver
    FileSystemSyncAccessHandle FileSystemWritableFileStream IDBCursor IDBCursorWithValue IDBDatabase
    IDBFactory IDBIndex IDBKeyRange IDBObjectStore IDBOpenDBRequest IDBRecord IDBRequest IDBTransaction
    IDBVersionChangeEvent Lock LockManager NavigationPreloadManager PERSISTENT PeriodicSyncManager
    PushManager PushSubscription PushSubscriptionOptions ServiceWorker ServiceWorkerContainer
    ServiceWorkerRegistration StorageBucket StorageBucketManager StorageManager SyncManager TEMPORARY
    indexedDB navigator.locks navigator.serviceWorker navigator.storage navigator.storageBuckets
    webkitRequestFileSystem webkitRequestFileSystemSync webkitResolveLocalFileSystemSyncURL
    webkitResolveLocalFileSystemURL`,

  // Devices and notifications. They need a permission, which a sandboxed frame of an opaque origin is not
  // given.
  permission: `
    HID HIDConnectionEvent HIDDevice HIDInputReportEvent IdleDetector Notification PermissionStatus
    Permissions PressureObserver PressureRecord Serial SerialPort USB USBAlternateInterface USBConfiguration
    USBConnectionEvent USBDevice USBEndpoint USBInTransferResult USBInterface USBIsochronousInTransferPacket
    USBIsochronousInTransferResult USBIsochronousOutTransferPacket USBIsochronousOutTransferResult
    USBOutTransferResult navigator.hid navigator.permissions navigator.serial navigator.usb`,

  // They work only on something that the sandbox cannot get: a peer connection, a capture, or an on-device
  // model.
  needsAnother: `
    CreateMonitor CropTarget MediaStreamTrack RTCDataChannel RTCEncodedAudioFrame RTCEncodedVideoFrame
    RTCRtpScriptTransformer RTCTransformEvent RestrictionTarget onrtctransform`,

  // A message reaches the plugin's own origin, which nobody shares, or a window or port that it holds.
  // Alcove listens to no window.
  messages: `
    BroadcastChannel MessageChannel MessageEvent MessagePort onmessage onmessageerror postMessage`,

  // They draw, encode and decode data that the plugin already has.
  graphicsAndMedia: `
    AudioData AudioDecoder AudioEncoder AudioTrackConfiguration CanvasGradient CanvasPattern
    EncodedAudioChunk EncodedVideoChunk GPU GPUAdapter GPUAdapterInfo GPUBindGroup GPUBindGroupLayout
    GPUBuffer GPUBufferUsage GPUCanvasContext GPUColorWrite GPUCommandBuffer GPUCommandEncoder
    GPUCompilationInfo GPUCompilationMessage GPUComputePassEncoder GPUComputePipeline GPUDevice
    GPUDeviceLostInfo GPUError GPUExternalTexture GPUInternalError GPUMapMode GPUOutOfMemoryError
    GPUPipelineError GPUPipelineLayout GPUQuerySet GPUQueue GPURenderBundle GPURenderBundleEncoder
    GPURenderPassEncoder GPURenderPipeline GPUSampler GPUShaderModule GPUShaderStage GPUSupportedFeatures
    GPUSupportedLimits GPUTexture GPUTextureUsage GPUTextureView GPUUncapturedErrorEvent GPUValidationError
    ImageBitmap ImageBitmapRenderingContext ImageData ImageDecoder ImageTrack ImageTrackList
    MediaCapabilities MediaSource MediaSourceHandle OffscreenCanvas OffscreenCanvasRenderingContext2D Path2D
    SourceBuffer SourceBufferList TextMetrics VideoColorSpace VideoDecoder VideoEncoder VideoFrame
    VideoTrackConfiguration WGSLLanguageFeatures WebGL2RenderingContext WebGLActiveInfo WebGLBuffer
    WebGLContextEvent WebGLFramebuffer WebGLObject WebGLProgram WebGLQuery WebGLRenderbuffer
    WebGLRenderingContext WebGLSampler WebGLShader WebGLShaderPrecisionFormat WebGLSync WebGLTexture
    WebGLTransformFeedback WebGLUniformLocation WebGLVertexArrayObject createImageBitmap navigator.gpu
    navigator.mediaCapabilities`,

  // They tell of the browser, the machine or the sandbox itself, and change nothing.
  facts: `
    DedicatedWorkerGlobalScope NavigatorUAData NetworkInformation Performance PerformanceEntry
    PerformanceMark PerformanceMeasure PerformanceObserver PerformanceObserverEntryList
    PerformanceResourceTiming PerformanceServerTiming Report ReportBody ReportingObserver
    SecurityPolicyViolationEvent UserActivation WorkerGlobalScope WorkerLocation WorkerNavigator
    crossOriginIsolated isSecureContext location name navigator navigator.appCodeName navigator.appName
    navigator.appVersion navigator.connection navigator.deviceMemory navigator.globalPrivacyControl
    navigator.hardwareConcurrency navigator.language navigator.languages navigator.onLine navigator.platform
    navigator.product navigator.userAgent navigator.userAgentData onlanguagechange onoffline ononline origin
    performance self`,

  // Timers, events and the end of the sandbox itself, which the watchdog notices. Firefox's `dump` prints
  // only where a developer has turned it on.
  ownTasks: `
    AbortController AbortSignal CloseEvent CustomEvent ErrorEvent Event EventTarget Observable ProgressEvent
    PromiseRejectionEvent Scheduler Subscriber TaskController TaskPriorityChangeEvent TaskSignal
    addEventListener cancelAnimationFrame clearInterval clearTimeout close dispatchEvent dump onerror
    onrejectionhandled onunhandledrejection queueMicrotask removeEventListener reportError
    requestAnimationFrame scheduler setInterval setTimeout when`,

  // Values, and functions from one value to another.
  data: `
    Blob ByteLengthQueuingStrategy CSSImageValue CSSKeywordValue CSSMathClamp CSSMathInvert CSSMathMax
    CSSMathMin CSSMathNegate CSSMathProduct CSSMathSum CSSMathValue CSSMatrixComponent CSSNumericArray
    CSSNumericValue CSSPerspective CSSRotate CSSScale CSSSkew CSSSkewX CSSSkewY CSSStyleValue
    CSSTransformComponent CSSTransformValue CSSTranslate CSSUnitValue CSSUnparsedValue
    CSSVariableReferenceValue CompressionStream CountQueuingStrategy Crypto CryptoKey DOMException DOMMatrix
    DOMMatrixReadOnly DOMPoint DOMPointReadOnly DOMQuad DOMRect DOMRectReadOnly DOMStringList
    DecompressionStream Directory File FileList FileReader FileReaderSync FormData Headers Origin
    QuotaExceededError ReadableByteStreamController ReadableStream ReadableStreamBYOBReader
    ReadableStreamBYOBRequest ReadableStreamDefaultController ReadableStreamDefaultReader Request Response
    StylePropertyMapReadOnly SubtleCrypto TextDecoder TextDecoderStream TextEncoder TextEncoderStream
    TransformStream TransformStreamDefaultController TrustedHTML TrustedScript TrustedScriptURL
    TrustedTypePolicy TrustedTypePolicyFactory URL URLPattern URLSearchParams WritableStream
    WritableStreamDefaultController WritableStreamDefaultWriter atob btoa crypto structuredClone trustedTypes`,
};
