import { ADVICE } from './advice.ts';
import { absent } from './errors.ts';
import { loaded } from './loaded.ts';

/** Gives a module Node's tables, and for each of Node's `functions` that it lacks, one that throws by that name. */
export function complete(name: string, module: object, functions: string, tables: object): object {
  const advice = ADVICE[name.split('/')[0] as string];
  for (const key of functions.split(' '))
    if (key && !(key in module)) Reflect.set(module, key, absent(`${name}.${key}`, advice));
  loaded.set(name, Object.assign(module, tables));
  return module;
}
