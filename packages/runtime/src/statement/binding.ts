import { likelyMeant } from "../support/nearest.js";
import { describeValue, isFields, quote, readField, type Fields } from "../support/objects.js";
import { ValueError } from "../support/value-error.js";
import { invalidParameter } from "./fragment.js";
import type { Shape, SlotForm } from "./shape.js";
import { arrayFault } from "./slots.js";
import type { EncodedList, Parameter } from "./text-dialect.js";
import { applyValuer, checkList, encodeValue, refusal } from "./values.js";

/** A binding is a shape with values in its slots. */
export interface Binding {
  readonly shape: Shape;
  params: Parameter[];
  forms: SlotForm[] | undefined;
  /** How many parameters the caller will add, for which the lists must leave room. */
  readonly reserved: number;
}

/** Reads the `${…}` values now. The `$<name>` slots are left for `bindNames`. */
export function bindValues(shape: Shape, values: readonly unknown[], reserved = 0): Binding {
  const binding: Binding = { shape, params: [], forms: undefined, reserved };
  let next = 0;
  for (let position = 0; position < shape.slots.length; position++) {
    if (shape.slots[position]!.name === undefined) fill(binding, position, values[next++]);
    else binding.params.push(null);
  }
  return shape.hasNames ? binding : arrange(binding);
}

/**
 * Turns the slots' values into the parameters that are sent. A list may take several parameters,
 * and the shortest lists get their share of the database's limit first.
 */
function arrange(binding: Binding): Binding {
  const { shape, params, forms = [], reserved } = binding;
  const { unsent } = shape.numbering;
  if (forms.length === 0 && unsent.size === 0) return binding;
  const items = ({ position }: SlotForm): Parameter[] => params[position] as Parameter[];
  const lists = forms.filter(({ list }) => list !== undefined);
  let room = shape.dialect.maxParameters - params.length - reserved;
  const encoded = new Map<number, EncodedList>();
  for (const slot of lists.sort((a, b) => items(a).length - items(b).length)) {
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
    reserved,
    params: params.flatMap((param, position) =>
      unsent.has(position) ? [] : (encoded.get(position)?.params ?? [param]),
    ),
    forms: forms.map((form) => ({ ...form, list: encoded.get(form.position)?.form })),
  };
}

/** Fills the `$<name>` slots from `values`. The partial binding is not changed. */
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
  const binding: Binding = {
    shape,
    params: [...partial.params],
    forms: partial.forms?.slice(),
    reserved: partial.reserved,
  };
  shape.slots.forEach(({ name }, position) => {
    if (name !== undefined) fill(binding, position, readNamed(values, name));
  });
  return arrange(binding);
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
    const decimals: string[] = [];
    const param = encodeValue(applyValuer(value), dialect, decimals);
    let cast = decimals.length > 0 ? dialect.decimalType(decimals) : undefined;
    let list: string | undefined;
    if (Array.isArray(param)) {
      const { place } = slots[position]!;
      const fault = arrayFault(place, dialect.hasArrays);
      if (fault) throw new ValueError(fault);
      if (place === "list") {
        checkList(param);
        list = "";
      } else if (cast) {
        cast += "[]";
      }
    }
    if (cast !== undefined || list !== undefined)
      (binding.forms ??= []).push({ position, list, cast });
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
