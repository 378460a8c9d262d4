// Fixed values, which tell a plugin nothing about the machine that it runs on.
import { absent } from './errors.ts';

const MEMORY = 2 ** 30;
const HOME = '/home/plugin';

/** Numbers the names from 1, as Linux does. A dash holds the place of a number that Node does not name. */
function numbered(prefix: string, names: string): Record<string, number> {
  const entries = names.split(/\s+/).map((name, index) => [prefix + name, index + 1] as const);
  return Object.fromEntries(entries.filter(([name]) => !name.endsWith('-')));
}

const table = (fields: object): object => Object.assign(Object.create(null), fields);

const signals = numbered(
  'SIG',
  `HUP INT QUIT ILL TRAP ABRT BUS FPE KILL USR1 SEGV USR2 PIPE ALRM TERM STKFLT CHLD CONT STOP TSTP
  TTIN TTOU URG XCPU XFSZ VTALRM PROF WINCH IO PWR SYS`,
);
const errno = numbered(
  'E',
  `PERM NOENT SRCH INTR IO NXIO 2BIG NOEXEC BADF CHILD AGAIN NOMEM ACCES FAULT - BUSY EXIST XDEV NODEV
  NOTDIR ISDIR INVAL NFILE MFILE NOTTY TXTBSY FBIG NOSPC SPIPE ROFS MLINK PIPE DOM RANGE DEADLK
  NAMETOOLONG NOLCK NOSYS NOTEMPTY LOOP - NOMSG IDRM - - - - - - - - - - - - - - - - NOSTR NODATA TIME
  NOSR - - - NOLINK - - - PROTO MULTIHOP - BADMSG OVERFLOW - - - - - - - - ILSEQ - - - NOTSOCK
  DESTADDRREQ MSGSIZE PROTOTYPE NOPROTOOPT PROTONOSUPPORT - NOTSUP - AFNOSUPPORT ADDRINUSE
  ADDRNOTAVAIL NETDOWN NETUNREACH NETRESET CONNABORTED CONNRESET NOBUFS ISCONN NOTCONN - - TIMEDOUT
  CONNREFUSED - HOSTUNREACH ALREADY INPROGRESS STALE - - - - - DQUOT - - CANCELED`,
);

/** As in Node, the function itself can stand in a template string. */
function fixed<Value>(value: Value): () => Value {
  return Object.assign(() => value, { [Symbol.toPrimitive]: () => value });
}

export default {
  arch: fixed('x64'),
  availableParallelism: fixed(1),
  cpus: () => [{ model: 'unknown', speed: 0, times: { user: 0, nice: 0, sys: 0, idle: 0, irq: 0 } }],
  endianness: fixed('LE'),
  freemem: fixed(MEMORY),
  getPriority: () => 0,
  homedir: fixed(HOME),
  hostname: fixed('localhost'),
  loadavg: () => [0, 0, 0],
  networkInterfaces: () => ({}),
  platform: fixed('linux'),
  release: fixed('0.0.0'),
  setPriority: absent('os.setPriority'),
  tmpdir: fixed('/tmp'),
  totalmem: fixed(MEMORY),
  type: fixed('Linux'),
  userInfo: () => ({ uid: 1000, gid: 1000, username: 'plugin', homedir: HOME, shell: null }),
  uptime: fixed(0),
  version: fixed('Alcove'),
  machine: fixed('x86_64'),
  constants: table({
    UV_UDP_REUSEADDR: 4,
    dlopen: table({ RTLD_LAZY: 1, RTLD_NOW: 2, RTLD_GLOBAL: 256, RTLD_LOCAL: 0, RTLD_DEEPBIND: 8 }),
    errno: table({ ...errno, EWOULDBLOCK: errno.EAGAIN, EOPNOTSUPP: errno.ENOTSUP }),
    signals: Object.freeze(table({ ...signals, SIGIOT: signals.SIGABRT, SIGPOLL: signals.SIGIO })),
    priority: table({
      PRIORITY_LOW: 19,
      PRIORITY_BELOW_NORMAL: 10,
      PRIORITY_NORMAL: 0,
      PRIORITY_ABOVE_NORMAL: -7,
      PRIORITY_HIGH: -14,
      PRIORITY_HIGHEST: -20,
    }),
  }),
  EOL: '\n',
  devNull: '/dev/null',
};
