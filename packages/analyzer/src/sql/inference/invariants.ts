// Checked access to values that must exist. A failed check is a bug, and it stops the inference of
// that statement where an unchecked `undefined` could have led to a false conclusion.

/** Returns `value`, or throws if it is missing. `description` names the value in the error. */
export function required<Value>(value: Value | undefined, description: string): Value {
  if (value === undefined) throw new Error(`Expected ${description}.`);
  return value;
}

/** Returns the item at `index`, or throws if the list has none there. */
export function itemAt<Item>(items: readonly Item[], index: number): Item {
  const item = items[index];
  if (item === undefined) throw new Error(`Expected an item at index ${index}.`);
  return item;
}
