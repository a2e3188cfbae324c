// A program may load fromsql twice, as ESM and as CommonJS, or in two bundles. Copies of one release
// use the classes and the state of whichever came first, and so know each other's values.

/** Set by the release script. */
export const release = "0.1.0";

const key = Symbol.for(`fromsql@${release}`);

/** The value of this name that all copies use. */
export function shared<Value>(name: string, own: Value): Value {
  const holder = globalThis as { [key]?: Map<string, unknown> };
  // It fails where the global object is frozen, and each copy then stands alone.
  if (holder[key] === undefined) Reflect.defineProperty(holder, key, { value: new Map() });
  const values = holder[key];
  if (values?.has(name) === false) values.set(name, own);
  return (values?.get(name) ?? own) as Value;
}

/** Makes `instanceof` true also for the instances of another copy's class, of any release. A subclass's stays as it is. */
export function recognise(type: abstract new (...args: never) => unknown, name: string): void {
  const mark = Symbol.for(`fromsql.${name}`);
  Object.defineProperty(type.prototype, mark, { value: true });
  Object.defineProperty(type, Symbol.hasInstance, {
    value(this: unknown, value: unknown): boolean {
      if (this !== type) return Function.prototype[Symbol.hasInstance].call(this, value);
      return typeof value === "object" && value !== null && mark in value;
    },
  });
}
