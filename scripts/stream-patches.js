// readable-stream has the streams of Node 18. These changes make them behave as Node 24's do, down to the order of events.
// `packages/builtins/test/streams.test.js` compares the two. Each entry is the arguments of `patch` in `bundling.js`.
import { fileOf, own } from './bundling.js';

const refusal = (what) => `throw ${own('errors.ts')}.notAvailable(${JSON.stringify(what)});`;
const chunksOf = `${own('stream/chunks.ts')}.chunksOf`;

// An isolate compiles a web global when it is first touched, so no library may touch one as it loads.
const NO_EARLY_ABORT = [/^const Abort(Signal|Controller) = globalThis.*$/gm, ''];
const NO_EARLY_BLOB = [
  /const Blob = globalThis.*?return false\s+}/s,
  "const isBlob = (value) => ['Blob', 'File'].includes(value?.[Symbol.toStringTag])",
];

const ANY_VIEW = [
  ['Stream._isUint8Array', 'ArrayBuffer.isView'],
  ["'Buffer', 'Uint8Array']", "'Buffer', 'TypedArray', 'DataView']"],
];
const CHECKED_ENCODING = [
  "(options && options.defaultEncoding) || 'utf8'",
  `${own('stream/default-encoding.ts')}.defaultEncodingOf(options)`,
];

const READABLE = [
  ...ANY_VIEW,
  CHECKED_ENCODING,
  [/if \(err\) {\s+errorOrDestroy\(stream, err\)/, '$&; return false'],
  // A chunk that the destination refuses fails the destination. Otherwise it would be left out.
  [/const ret = dest\.write\(chunk\).*?pause\(\)\s+}/s, 'try { $& } catch (error) { dest.destroy(error) }'],
  // No more bytes will complete the last character.
  ['buffer.clear()\n  if (content', 'if (this._readableState.ended) content += decoder.end()\n$&'],
  // Only an event that is emitted meets the need for one.
  [/state\.needReadable = (?=state\.length <=|!state\.flowing)/g, 'state.needReadable ||= '],
  ['if (!state.readingMore && state.constructed', '$& && !state.reading'],
  [
    /if \(!state\.endEmitted\) {(?=\s+state\.ended = true)/,
    'if (!state.endEmitted && !state.endScheduled) { state.endScheduled = true;',
  ],
  ['function endReadableNT(state, stream) {', '$& state.endScheduled = false;'],
  ['let j = 1; j < streamKeys', 'let j = 0; j < streamKeys'],
  // After `for await` has read a request to its end, the answer can still be written.
  [
    '(error === undefined || stream._readableState.autoDestroy)',
    '$& && !(error === null && stream.allowHalfOpen === true && stream.writable === true && !stream.writableEnded)',
  ],
  [
    'this._readableState && this._readableState.buffer',
    'this._readableState && [...this._readableState.buffer]',
  ],
  ['return this[kPaused] !== false', 'return this[kPaused] === true'],
  ['reject(err) : resolve(null)', 'reject(err) : resolve()'],
];

const WRITABLE = [
  ...ANY_VIEW,
  CHECKED_ENCODING,
  // In object mode the encoding is passed on unchecked, and has no default.
  [
    'cb = encoding\n    encoding = state.defaultEncoding',
    'cb = encoding; encoding = state.objectMode ? null : state.defaultEncoding',
  ],
  ['if (!encoding) encoding = state.defaultEncoding', 'if (state.objectMode) {} else $&'],
  [
    'if (state.decodeStrings !== false) {',
    "if (encoding === 'buffer') throw new ERR_UNKNOWN_ENCODING(encoding); $&",
  ],
  // A chunk that was written at once does not fill the buffer, so it needs no `drain`.
  [/const ret = state\.length < state\.highWaterMark.*?needDrain = true/s, ''],
  [
    'return ret && !state.errored',
    'const ret = state.length < state.highWaterMark || state.length === 0; if (!ret) state.needDrain = true; $&',
  ],
  // Such a write takes a tick only if there is something to tell, and then shares it with the next ones.
  [
    'if (state.afterWriteTickInfo !== null && state.afterWriteTickInfo.cb === cb) {',
    `if (cb === nop && (state.afterWritePending || !(state.objectMode || (state.needDrain && state.length === 0)))) {
      state.pendingcb--; finishMaybe(stream, state, true)
    } else if (cb === nop) {
      state.afterWritePending = true; process.nextTick(afterWrite, stream, state, 1, cb)
    } else $&`,
  ],
  ['process.nextTick(afterWriteTick,', 'state.afterWritePending = true; $&'],
  ['function afterWrite(stream, state, count, cb) {', '$& state.afterWritePending = false;'],
  [/(errorBuffer\(state\)\s+}\s+finishMaybe\(stream, state)\)/, '$1, true)'],
  // Success is `null`.
  [/(state\.pendingcb--\s+cb)\(\)/, '$1(null)'],
  ['onfinishCallbacks[i]()', 'onfinishCallbacks[i](null)'],
  // A stream that has failed and is not destroyed would never call back.
  [
    /if \(err \|\| state\.finished\) {\s+process\.nextTick\(cb, err\)/,
    'if (err || state.errored || state.finished) { process.nextTick(cb, err ?? state.errored)',
  ],
  [/if \(called\) {(.*?): ERR_MULTIPLE_CALLBACK/s, 'if (state.prefinished) {$1: new ERR_MULTIPLE_CALLBACK'],
  [/} else {(?=\s+state\.prefinished = true)/, '$& state.finalCalled = true;'],
];

const PIPELINE = [
  NO_EARLY_ABORT,
  [/(for await \(const chunk of )(\w+)/g, `$1${chunksOf}($2)`],
  ['finishImpl(new AbortError())', 'finishImpl(new AbortError(undefined, { cause: outerSignal?.reason }))'],
  // An abort is often only the result of another stage's error.
  ["(!error || error.code === 'ERR_STREAM_PREMATURE_CLOSE'", "$& || error.name === 'AbortError'"],
  // These two report an error, but no stage has ended. Counting one would call back before the streams have closed, or never.
  [/(err\.code !== 'ERR_STREAM_PREMATURE_CLOSE'\) {\s+)finish\(err\)/, '$1finishImpl(err, false)'],
  ['finish(new ERR_STREAM_PREMATURE_CLOSE())', 'fail(new ERR_STREAM_PREMATURE_CLOSE())'],
  ['function pipe(src, dst, finish, { end', '$&, fail'],
  ['pipe(ret, stream, finish, {', '$& fail: (err) => finishImpl(err, false),'],
  [
    /if \(end\) {\s+const { destroy, cleanup }/,
    `if (streams[i + 1]?.closed || streams[i + 1]?.destroyed)
      throw ${own('errors.ts')}.nodeError(Error, 'ERR_STREAM_UNABLE_TO_PIPE', 'Cannot pipe to a closed or destroyed stream'); $&`,
  ],
];

const COMPOSE = [
  // The last stage flows into the result, whether or not that has been read yet.
  [/tail\.on\('readable',.*?}\)\n/s, "tail.on('data', (chunk) => { if (!d.push(chunk)) tail.pause() })\n"],
  [/d\._read = function \(\) {.*?\n {6}}\n/s, 'd._read = () => void tail.resume()\n'],
  // It is destroyed even when the pipeline is over.
  [/(if \(onclose === null\) {.*?)(if \(isNodeStream\(tail\)\) {.*?})/s, '$2 $1'],
  [/(if \(!d\.push\(value\)\) {.*?})\s+(if \(done\) {.*?})/s, '$2 $1'],
  // Nothing tells when a web stream has closed, so the end of the pipeline stands for that.
  ['eos(toRead, () => {', 'if (isNodeStream(toRead)) $&'],
  [
    'function onfinished(err) {',
    '$& if (!err && !isNodeStream(tail)) { const done = onfinish; onfinish = null; done?.() }',
  ],
  ['} catch {\n', '} catch (err) { d.destroy(err)\n'],
];

const DUPLEXIFY = [
  NO_EARLY_ABORT,
  NO_EARLY_BLOB,
  ['if (isIterable(value)) {', 'if (isDuplexNodeStream(value)) return value; $&'],
  // The function may be waiting for its next chunk, and would then never get to clean up.
  ['ac.abort()', 'ac.abort(err); resolve?.({ done: true, cb() {} }); resolve = null'],
  // When one side fails, the other is destroyed.
  [/(readable = false\s+if \(err\) {\s+destroyer\()r/, '$1w'],
];

const FROM = [
  ['let iterator\n', `iterable = ${chunksOf}(iterable)\n$&`],
  // The `destroy` of the options runs first.
  [
    /readable\._destroy = function \(error, cb\) {(.*?)\n {2}}/s,
    `const destroyFirst = readable._destroy
    readable._destroy = (given, cb) => destroyFirst.call(readable, given, (failure) => { const error = failure || given; $1 })`,
  ],
  ['e || error', "require('../../ours/errors').aggregateTwoErrors(error, e)"],
  ["value && typeof value.then === 'function'", '!isAsync && $&'],
];

const FILES = {
  'ours/util.js': [
    NO_EARLY_ABORT,
    NO_EARLY_BLOB,
    ['AbortSignal.any ||', '((signals) => AbortSignal.any(signals)) ||'],
  ],
  // The stand-ins for WebKit must be the ones in `disposal.ts`.
  'ours/primordials.js': [[/Symbol\(('Symbol\.(asyncD|d)ispose')\)/g, 'Symbol.for($1)']],
  'ours/errors.js': [
    // On the prototype, the code would be lost in a copy of the error.
    ['super(getMessage(code, message, args))', '$&; this.code = code'],
    ["typeof actual === 'function' && actual.name", "typeof actual === 'function'"],
    ["E('ERR_MULTIPLE_CALLBACK'", "E('ERR_ILLEGAL_CONSTRUCTOR', 'Illegal constructor', TypeError); $&"],
  ],
  // It gives nothing for a symbol, and the error that names one would be another error.
  'ours/util/inspect.js': [["case 'object':", 'default: return String(value); $&']],
  'stream.js': [
    [/throw ERR_ILLEGAL/g, 'throw new ERR_ILLEGAL'],
    // `compose` gives a duplex, which a wrapper would hide.
    ['return Stream.Readable.from(', "if (key === 'compose') return ReflectApply(op, this, args); $&"],
  ],
  'internal/streams/state.js': [['16 * 1024', '64 * 1024']],
  'internal/streams/readable.js': READABLE,
  'internal/streams/writable.js': WRITABLE,
  // Only the writable side's `destroy` calls back the writes that are waiting.
  'internal/streams/duplex.js': [
    ['function Duplex(', 'Duplex.prototype.destroy = Writable.prototype.destroy; $&'],
  ],
  // After `push(null)`, the end is seen before the next chunk is taken.
  'internal/streams/transform.js': [
    [/if \(\s+wState\.ended/, 'if (rState.ended) process.nextTick(callback); else $&'],
  ],
  'internal/streams/destroy.js': [['process.nextTick(emitConstructNT, stream)', 'emitConstructNT(stream)']],
  'internal/streams/pipeline.js': PIPELINE,
  'internal/streams/compose.js': COMPOSE,
  'internal/streams/duplexify.js': DUPLEXIFY,
  'internal/streams/from.js': FROM,
  'internal/streams/operators.js': [
    NO_EARLY_ABORT,
    [/if \(isNodeStream\(stream\) && !isWritable\(stream\)\) {.*?}/s, ''],
  ],
  'internal/streams/end-of-stream.js': [
    // A stream is not finished while its `final` or a write has yet to call back.
    ['(writableFinished || isWritable(stream) === false)', '$& && !wState?.pendingcb'],
    // For a stream that has already closed, the answer comes on its own tick, after the events that are due.
    ['const onerror = (err) => {', '$& if (!closed)'],
    [/stream\.on\('(end', onend|finish', onfinish|close', onclose)\)/g, 'if (!closed) $&'],
    // Node watches and aborts a web stream through private fields, which only its own have.
    ['return eosWeb(stream, options, callback)', refusal('stream.finished of a web stream')],
  ],
  'internal/streams/add-abort-signal.js': [
    [
      'return module.exports.addAbortSignalNoValidate',
      `if (!isNodeStream(stream)) ${refusal('stream.addAbortSignal of a web stream')} $&`,
    ],
  ],
};

export const STREAM_PATCHES = Object.entries(FILES).map(([file, changes]) => [
  fileOf(`readable-stream/lib/${file}`),
  changes,
]);
