export type Awaitable<Value> = Value | Promise<Value>;

/** Works like `.then`, but calls `next` synchronously if the value is not a promise. */
export function then<Value, Result>(
  value: Awaitable<Value>,
  next: (value: Value) => Awaitable<Result>,
): Awaitable<Result> {
  return value instanceof Promise ? value.then(next) : next(value);
}
