/** Node's classes here are plain functions, and make an instance also when they are called without `new`. */
export function callable<Class extends new (...args: never[]) => object>(Class: Class): Class {
  function construct(...args: unknown[]): object {
    return Reflect.construct(Class, args, new.target ?? Class);
  }
  construct.prototype = Object.defineProperty(Class.prototype, 'constructor', { value: construct });
  Object.defineProperty(construct, 'name', { value: Class.name });
  return Object.setPrototypeOf(construct, Class);
}
