import { EventEmitter } from './emitter.ts';

const own = globalThis.process;

/** The guest's own has only `write`. With these it can also be piped to. */
function asStream(output: object, fd: number): void {
  Object.setPrototypeOf(output, EventEmitter.prototype);
  const stream = Object.assign(output as NodeJS.WriteStream, { fd, writable: true });
  const end = (chunk?: unknown): object => {
    if (typeof chunk === 'string' || chunk instanceof Uint8Array) stream.write(chunk);
    // It stays open, as Node's does.
    own.nextTick(() => stream.emit('finish'));
    return stream;
  };
  Object.assign(stream, { end });
}

function emitWarning(
  warning: string | Error,
  type?: string | { type?: string; code?: string },
  code?: string,
): void {
  const details = typeof type === 'object' ? type : { type, code };
  const error =
    typeof warning === 'string'
      ? Object.assign(
          new Error(warning),
          { name: details.type ?? 'Warning' },
          details.code && { code: details.code },
        )
      : warning;
  own.nextTick(() => {
    console.warn('%s', `${error}`);
    own.emit('warning', error);
  });
}

asStream(own.stdout, 1);
asStream(own.stderr, 2);
Object.setPrototypeOf(own, EventEmitter.prototype);
Object.assign(own, {
  pid: 1,
  ppid: 0,
  execArgv: [],
  features: {},
  emitWarning,
  uptime: () => performance.now() / 1000,
  umask: () => 0o022,
  // Libraries test for these, since Node lacks them on Windows, and older versions lack the last.
  ...Object.fromEntries(
    'getuid getgid geteuid getegid getgroups getBuiltinModule'.split(' ').map((name) => [name, undefined]),
  ),
});

const forwarded = new Set<string>();
own.on('newListener', (name: string) => {
  if (forwarded.has(name)) return;
  if (name === 'uncaughtException')
    addEventListener('error', ({ error }) => (own as NodeJS.EventEmitter).emit(name, error, name));
  else if (name === 'unhandledRejection')
    addEventListener('unhandledrejection', ({ reason, promise }) => own.emit(name, reason, promise));
  else return;
  forwarded.add(name);
});

export default own;
