export type Fields = Readonly<Record<string, unknown>>;

/** Whether the value is an object of named fields. Arrays and unawaited Promises are not. */
export function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !isThenable(value);
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as { then?: unknown } | null | undefined)?.then === "function";
}

/**
 * Reads a field, including one that a class's getter provides. Ignores the members that every
 * object inherits, and anything that a library has added to `Object.prototype`.
 */
export function readField(fields: Fields, name: string): unknown {
  const value = fields[name];
  if (value === undefined || Object.hasOwn(fields, name)) return value;
  // A class's `constructor` and its own `toString` are not data either.
  if (typeof value === "function" && objectMethods.has(name)) return undefined;
  return comesFromObjectPrototype(fields, name) ? undefined : value;
}

const objectMethods = new Set(["constructor", "toString", "toLocaleString", "valueOf"]);

/** Whether the property comes from the `Object.prototype` of any realm, such as a `vm` context. */
function comesFromObjectPrototype(object: object, name: string): boolean {
  let holder: object | null = object;
  while (holder !== null && !Object.hasOwn(holder, name)) holder = Object.getPrototypeOf(holder);
  if (holder === null) return false;
  return Object.getPrototypeOf(holder) === null && Object.hasOwn(holder, "isPrototypeOf");
}

/** Returns a quick test of whether a record's `names` can be read directly, without `readField`. */
export function plainRecordTest(names: readonly string[]): (record: Fields) => boolean {
  const mayInherit = names.some((name) => name in Object.prototype);
  return (record) => !mayInherit && Object.getPrototypeOf(record) === Object.prototype;
}

/** Says what sort of value this is, without giving the value away. */
export function describeValue(value: unknown): string {
  if (value === undefined || value === null) return String(value);
  if (Array.isArray(value)) return "an array";
  if (isThenable(value)) return "a Promise (is an await missing?)";
  if (isDate(value)) return "a Date";
  if (isBytes(value)) return "bytes";
  if (typeof value !== "object") return `a ${typeof value}`;
  const maker: unknown = Object.getPrototypeOf(value)?.constructor?.name;
  return maker && maker !== "Object" ? `an instance of ${String(maker)}` : "an object";
}

export function quote(name: string): string {
  return JSON.stringify(name);
}

export function quoteAll(names: Iterable<string>): string {
  return Array.from(names, quote).join(", ");
}

export function ignore(): void {}

// `instanceof` would fail across realms, such as Jest's sandbox.
export function isDate(value: unknown): value is Date {
  return Object.prototype.toString.call(value) === "[object Date]";
}

export function isBytes(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && (value as Uint8Array)[Symbol.toStringTag] === "Uint8Array";
}

export function isSameList(a: readonly unknown[], b: readonly unknown[]): boolean {
  if (a === b) return true;
  if (a.length !== b.length) return false;
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) return false;
  return true;
}
