import type { Ledger } from './ledger.ts';
import {
  apply,
  bufferSize,
  construct,
  getterOf,
  intercept,
  sharedSize,
  uncurry,
  weakGet,
  weakSet,
} from './primordials.ts';
import { copyOf, importMemories, MEMORIES, type MemoryType, sizeOf } from './wasm-binary.ts';

type Limits = Pick<MemoryType, 'initial' | 'maximum' | 'shared' | 'wide'>;

/** A memory that code can grow without a call to JavaScript. */
interface Growable {
  memory: WeakRef<WebAssembly.Memory>;
  shared: boolean;
  charged: number;
  seen: number;
  next: Growable | undefined;
}

const PAGE = 64 * 1024;
/** Each memory reserves gigabytes of the runner's address space, however small it is. */
const LEAST_CHARGE = 4 * PAGE;
const Ref = WeakRef;
const deref = uncurry<WebAssembly.Memory | undefined>(WeakRef.prototype.deref);
const [toBigInt, toNumber, { max, min }] = [BigInt, Number, Math];

/**
 * Makes WebAssembly's memories count against the isolate's limit. The result measures those that have
 * grown. With `settle` it charges them, which needs a task in which no plugin code has run.
 */
export function chargeWebAssembly(ledger: Ledger, pause: () => Promise<void>): (settle: boolean) => void {
  const wasm = WebAssembly;
  const { Memory, Module, validate } = wasm;
  const bufferOf = getterOf<ArrayBuffer>(Memory.prototype, 'buffer');
  const limitPages = Math.ceil(ledger.limitBytes / PAGE);
  const defined = new WeakMap<object, MemoryType | undefined>();
  const records = new WeakMap<object, Growable>();
  let growables: Growable | undefined;

  const sizeIn = (memory: WebAssembly.Memory, { shared }: Growable): number =>
    (shared ? sharedSize : bufferSize)(bufferOf(memory));
  const charge = (memory: WebAssembly.Memory, record: Growable): void => {
    record.charged = record.seen = sizeIn(memory, record);
    ledger.charge(memory, max(record.charged, LEAST_CHARGE));
  };

  const createMemory = (
    { initial, maximum, shared, wide }: Limits,
    newTarget: object,
  ): WebAssembly.Memory => {
    if (initial >= limitPages && !((maximum as number) < initial)) ledger.exceed();
    // A shared memory without a maximum is V8's to refuse.
    const most = maximum === undefined && shared ? undefined : min(maximum ?? 65536, limitPages);
    const pages = wide ? toBigInt : toNumber;
    const descriptor = {
      __proto__: null,
      initial: pages(initial),
      maximum: most === undefined ? most : pages(most),
      shared,
      address: wide ? 'i64' : 'i32',
    };
    const memory: WebAssembly.Memory = construct(Memory, [descriptor], newTarget as typeof Memory);
    if (most === initial) ledger.charge(memory, max(initial * PAGE, LEAST_CHARGE));
    else {
      growables = { memory: new Ref(memory), shared, charged: 0, seen: 0, next: growables };
      weakSet(records, memory, growables);
      charge(memory, growables);
    }
    return memory;
  };

  intercept<typeof Memory>(wasm, 'Memory', {
    construct(_target, args, newTarget) {
      const { initial, maximum, shared, address } = args[0];
      const most = maximum === undefined ? undefined : toNumber(maximum);
      return createMemory(
        { initial: toNumber(initial), maximum: most, shared: !!shared, wide: address === 'i64' },
        newTarget,
      );
    },
  });
  intercept<(pages: unknown) => unknown>(Memory.prototype, 'grow', {
    apply(target, memory, args) {
      const pages = typeof args[0] === 'bigint' ? args[0] : toNumber(args[0]);
      const record = weakGet(records, memory);
      if (record && sizeIn(memory, record) + toNumber(pages) * PAGE >= ledger.limitBytes) ledger.exceed();
      const before = apply(target, memory, [pages]);
      if (record) charge(memory, record);
      return before;
    },
  });
  // Growth through a memory's resizable buffer is charged to that buffer, which this detaches. Node 24 lacks it.
  if ('toFixedLengthBuffer' in Memory.prototype)
    intercept<() => unknown>(Memory.prototype, 'toFixedLengthBuffer', {
      apply(target, memory, args) {
        const record = weakGet(records, memory);
        if (record) charge(memory, record);
        return apply(target, memory, args);
      },
    });
  intercept<typeof Module>(wasm, 'Module', {
    construct(target, args, newTarget) {
      const bytes = copyOf(args[0]);
      const rewritten = importMemories(bytes, validate);
      // Options would let a module compile that `validate` has refused, with its memories in it.
      const module = construct(target, [rewritten?.bytes ?? bytes], newTarget);
      weakSet(defined, module, rewritten?.memories);
      // V8 keeps the bytes, and the machine code that it makes of them.
      ledger.charge(module, 2 * sizeOf(bytes));
      return module;
    },
  });
  intercept<typeof Module.imports>(Module, 'imports', {
    apply: (target, self, args) =>
      (apply(target, self, args) as WebAssembly.ModuleImportDescriptor[]).filter(
        ({ module }) => module !== MEMORIES,
      ),
  });
  intercept<typeof WebAssembly.Instance>(wasm, 'Instance', {
    construct(target, args, newTarget) {
      let type = weakGet(defined, args[0]);
      if (!type) return construct(target, args, newTarget);
      const memories: Record<string, unknown> = { __proto__: null };
      for (; type; type = type.earlier) memories[type.name] = createMemory(type, Memory);
      return construct(target, [args[0], { __proto__: args[1] ?? null, [MEMORIES]: memories }], newTarget);
    },
  });

  // These compile on the isolate's own thread, where the time counts. V8's would use threads that all share.
  const { Module: ChargedModule, Instance: ChargedInstance } = wasm;
  const compile = async (source: BufferSource): Promise<WebAssembly.Module> => new ChargedModule(source);
  const instantiate = async (
    source: BufferSource | WebAssembly.Module,
    imports?: WebAssembly.Imports,
  ): Promise<unknown> => {
    const module = source instanceof ChargedModule ? source : new ChargedModule(source as BufferSource);
    // A new memory is kept alive until its task ends, so a loop of these needs many tasks.
    await pause();
    const instance = new ChargedInstance(module, imports);
    return module === source ? instance : { module, instance };
  };
  const bodyOf = async (source: Response | PromiseLike<Response>): Promise<ArrayBuffer> => {
    const response = await source;
    if (response?.ok && response.headers.get('content-type')?.toLowerCase() === 'application/wasm')
      return response.arrayBuffer();
    throw new TypeError('WebAssembly needs a successful Response of the type application/wasm.');
  };
  Object.assign(wasm, {
    compile,
    instantiate,
    compileStreaming: async (source: Response) => compile(await bodyOf(source)),
    instantiateStreaming: async (source: Response, imports?: WebAssembly.Imports) =>
      instantiate(await bodyOf(source), imports),
  });

  // Looking at a memory keeps it alive for the rest of the task. So room is made for the growth that is
  // known of first, while the memories that are garbage can still be collected.
  return (settle) => {
    let owed = 0;
    for (let record = settle ? growables : undefined; record; record = record.next)
      owed += record.seen - record.charged;
    if (owed > 0) ledger.reserve(owed);
    let previous: Growable | undefined;
    for (let record = growables; record; record = record.next) {
      const memory = deref(record.memory);
      if (!memory) {
        if (previous) previous.next = record.next;
        else growables = record.next;
        continue;
      }
      previous = record;
      if (settle) charge(memory, record);
      else record.seen = sizeIn(memory, record);
      if (record.seen >= ledger.limitBytes) ledger.exceed();
    }
  };
}
