import { asapScheduler, from, interval, lastValueFrom, map, merge, observeOn, take, toArray } from 'rxjs';

export const job = () => {
  const ticks = interval(1).pipe(
    take(3),
    map((tick) => tick * 2),
    observeOn(asapScheduler),
  );
  return lastValueFrom(
    merge(ticks, from(new Blob(['x']).stream().pipeThrough(new TextDecoderStream())), 1).pipe(toArray()),
  );
};

export const initialize = (ctx) => ctx.commands.register('library.run', job);
