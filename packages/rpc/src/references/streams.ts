/** A stream crosses as one function: called with `true` for the next item, or `false` to stop. */
export type Pull = (more: boolean) => Promise<IteratorResult<unknown>>;

const DONE: IteratorResult<unknown> = { done: true, value: undefined };

export function pullFromIterable(iterable: AsyncIterable<unknown>): Pull {
  let iterator: AsyncIterator<unknown> | undefined;
  let ended = false;
  return async (more) => {
    if (ended) return DONE;
    iterator ??= iterable[Symbol.asyncIterator]();
    if (more) {
      const { done, value } = await iterator.next();
      ended ||= done === true;
      return done ? { done, value } : { done: false, value };
    }
    ended = true;
    await iterator.return?.();
    return DONE;
  };
}

export function pullFromStream(stream: ReadableStream): Pull {
  let reader: ReadableStreamDefaultReader | undefined;
  return async (more) => {
    reader ??= stream.getReader();
    if (more) return (await reader.read()) as IteratorResult<unknown>;
    await reader.cancel();
    return DONE;
  };
}

/** `release` is called once, when the stream has ended in any way. `wrap` sees the promise of each step. */
export function iterableFromPull(
  pull: Pull,
  release: () => void,
  wrap = (step: ReturnType<Pull>) => step,
): AsyncIterableIterator<unknown> {
  let ended = false;
  const step = async (more: boolean): Promise<IteratorResult<unknown>> => {
    if (ended) return DONE;
    let result = DONE;
    try {
      const { done, value } = { ...(await pull(more)) };
      if (more) result = done === false ? { done, value } : { done: true, value };
      return result;
    } finally {
      if (result.done && !ended) {
        ended = true;
        release();
      }
    }
  };
  return {
    next: () => wrap(step(true)),
    return: () => wrap(step(false)),
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}

export function streamFromPull(pull: Pull, release: () => void): ReadableStream {
  const iterator = iterableFromPull(pull, release);
  let cancelled = false;
  return new ReadableStream(
    {
      async pull(controller) {
        const { done, value } = await iterator.next();
        if (cancelled) return;
        if (done) controller.close();
        else controller.enqueue(value);
      },
      async cancel() {
        cancelled = true;
        await iterator.return?.();
      },
    },
    // Nothing is read ahead, so the source feels the reader's pace.
    { highWaterMark: 0 },
  );
}
