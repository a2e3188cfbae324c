// A program may load fromsql twice, as ESM and as CommonJS, or in two bundles. Copies of one
// release use the classes and the state of whichever loaded first, so they recognise each other's
// values. That is why a class is declared as `OwnThing` and exported as `shared("Thing",
// OwnThing)`.

/** The release script sets this version. */
export const release = "0.1.0";

const key = Symbol.for(`fromsql@${release}`);

/** Returns the value that all copies use under this name. The first copy to ask supplies it. */
export function shared<Value>(name: string, own: Value): Value {
  const holder = globalThis as { [key]?: Map<string, unknown> };
  // Defining the property fails if the global object is frozen, and each copy then stands alone.
  if (holder[key] === undefined) Reflect.defineProperty(holder, key, { value: new Map() });
  const values = holder[key];
  if (values?.has(name) === false) values.set(name, own);
  return (values?.get(name) ?? own) as Value;
}

/**
 * Makes `instanceof type` true also for instances of the same class from another copy, of any
 * release. Subclasses keep the normal behaviour of `instanceof`.
 */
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
