import { likelyMeant } from "../support/nearest.js";
import { describeValue, isFields, quote, readField, type Fields } from "../support/objects.js";
import { Unfit } from "../support/unfit.js";
import type { EncodedList, Parameter } from "./dialects/dialect.js";
import { invalidParameter } from "./fragment.js";
import type { ListSlot, Shape } from "./shape.js";
import { arrayFault } from "./slots.js";
import { applyValuer, checkList, encodeValue, refusal } from "./values.js";

/** A shape with values in its slots. */
export interface Binding {
  readonly shape: Shape;
  params: Parameter[];
  lists: readonly ListSlot[];
}

const noLists: readonly ListSlot[] = [];

/** Reads the `${…}` values now. The `$<name>` slots are left for `bindNames`. */
export function bindValues(shape: Shape, values: readonly unknown[]): Binding {
  const binding: Binding = { shape, params: [], lists: noLists };
  let next = 0;
  for (let position = 0; position < shape.slots.length; position++) {
    if (shape.slots[position]!.name === undefined) fill(binding, position, values[next++]);
    else binding.params.push(null);
  }
  return shape.hasNames || binding.lists === noLists ? binding : encodeLists(binding);
}

/** Comes last, since a list may take several parameters. The short ones get their room first. */
function encodeLists({ shape, params, lists }: Binding): Binding {
  const items = ({ position }: ListSlot): Parameter[] => params[position] as Parameter[];
  let room = shape.dialect.maxParameters - params.length;
  const encoded = new Map<number, EncodedList>();
  for (const slot of lists.toSorted((a, b) => items(a).length - items(b).length)) {
    try {
      const list = shape.dialect.encodeList(items(slot), room + 1);
      room += 1 - list.params.length;
      encoded.set(slot.position, list);
    } catch (error) {
      throw refusal(describeSlot(shape, slot.position), error);
    }
  }
  return {
    shape,
    params: params.flatMap((param, position) => encoded.get(position)?.params ?? [param]),
    lists: lists.map(({ position }) => ({ position, form: encoded.get(position)!.form })),
  };
}

export function bindNames(partial: Binding, values: unknown): Binding {
  const { shape } = partial;
  if (!shape.hasNames) return partial;
  if (!isFields(values)) {
    const names = [...new Set(shape.slots.flatMap((slot) => slot.name ?? []))];
    const given = values === undefined ? "no values" : describeValue(values);
    throw invalidParameter(
      `The query has $<${names[0]}>, but was given ${given}. ` +
        `Pass { ${names.join(", ")} } to .bind(), or as the second argument of compile().`,
    );
  }
  const binding: Binding = { ...partial, params: [...partial.params] };
  shape.slots.forEach(({ name }, position) => {
    if (name !== undefined) fill(binding, position, readNamed(values, name));
  });
  return binding.lists === noLists ? binding : encodeLists(binding);
}

function readNamed(values: Fields, name: string): unknown {
  const value = readField(values, name);
  if (value !== undefined || Object.hasOwn(values, name)) return value;
  const meant = likelyMeant(name, Object.keys(values));
  throw invalidParameter(
    `The parameter $<${name}> is not bound. Add ${quote(name)} to the bound values` +
      (meant ? `, which have ${quote(meant)}.` : "."),
  );
}

function fill(binding: Binding, position: number, value: unknown): void {
  const { dialect, slots } = binding.shape;
  try {
    const param = encodeValue(applyValuer(value), dialect);
    if (Array.isArray(param)) {
      const { place } = slots[position]!;
      const fault = arrayFault(place, dialect.hasArrays);
      if (fault) throw new Unfit(fault);
      if (place === "list") {
        checkList(param);
        binding.lists = [...binding.lists, { position }];
      }
    }
    binding.params[position] = param;
  } catch (error) {
    throw refusal(describeSlot(binding.shape, position), error);
  }
}

function describeSlot({ slots, code }: Shape, position: number): string {
  const { name, at } = slots[position]!;
  if (name !== undefined) return `The parameter $<${name}>`;
  const before = code
    .slice(Math.max(0, at - 5), at)
    .map((token) => (token.kind === "string" ? "'…'" : token.text))
    .join(" ")
    .replace(/ \. /g, ".")
    .replace(/([<>!|:]) (?=[=>|:])/g, "$1");
  return `Parameter ${position + 1}${before && `, after \`${before}\`,`}`;
}
