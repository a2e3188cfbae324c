import type { ColumnGroup, Slot, SlotForm } from "fromsql/internal";
import type ts from "typescript";
import { boundValues } from "./bound-values.js";
import { isJoin, type ModelInfo, type Reader } from "./models.js";
import type { Source } from "./source.js";
import type { Statement } from "./statements.js";
import { markerOf, propertyType } from "./type-markers.js";
import type { QueryUsage } from "./usages.js";
import { elementTypes, possibleTypes } from "./value-types.js";

/** A rendering is a statement's text as the runtime would send it. */
export interface Rendering {
  readonly text: string;
  /** The offset of each code token in the text. A token that a list's text replaced has none. */
  readonly offsets: readonly (number | undefined)[];
  /** Whether every name in the generated SELECT is known. An unknown name is shown as an ellipsis. */
  readonly isWhole: boolean;
}

const unknownName = "…";

/** Returns the attributes of a model that read columns, in the order of the generated SELECT. */
export function readersOf(model: ModelInfo | undefined): Reader[] {
  if (!isJoin(model))
    return model?.columns.map((attribute) => ({ attribute, part: undefined })) ?? [];
  return model.parts.flatMap(
    (part) => part.model?.columns.map((attribute) => ({ attribute, part })) ?? [],
  );
}

function columnGroups(model: ModelInfo | undefined): ColumnGroup[] {
  const columnsOf = (flat: ModelInfo | undefined): string[] =>
    flat?.parts.length === 0
      ? flat.columns.map(({ column }) => column ?? unknownName)
      : [unknownName];
  if (!isJoin(model)) return [{ columns: columnsOf(model) }];
  return model.parts.map((part) => ({
    alias: part.alias ?? unknownName,
    columns: columnsOf(part.model),
  }));
}

/** Returns the TypeScript type of the value that fills a parameter, interpolated or named. */
export function slotType(
  source: Source,
  query: QueryUsage,
  { code }: Statement,
  slot: Slot,
): ts.Type | undefined {
  const { checker } = source;
  const { node, type } = code[slot.at]!;
  if (slot.name === undefined) return type ?? (node && checker.getTypeAtLocation(node));
  const bound = boundValues(source, query);
  return typeof bound === "object"
    ? propertyType(source, checker.getTypeAtLocation(bound), slot.name!)
    : undefined;
}

const renderings = new WeakMap<Statement, Rendering>();

export function render(source: Source, query: QueryUsage, statement: Statement): Rendering {
  const known = renderings.get(statement);
  if (known !== undefined) return known;
  const { shape } = statement;
  const forms = shape.slots.flatMap((slot, position): SlotForm[] => {
    const type = slotType(source, query, statement, slot);
    if (type === undefined) return [];
    const elements = elementTypes(source, type);
    const list = elements && slot.place === "list" ? "" : undefined;
    const isDecimal = (elements ?? possibleTypes(source, type)).some(
      (each) => markerOf(source, each)?.text("value") === "decimal",
    );
    const cast = isDecimal
      ? shape.dialect.decimalType([]) + (elements && list === undefined ? "[]" : "")
      : undefined;
    return [{ position, list, cast }];
  });
  const hasModel = query.method !== "exec" && query.call?.arguments.length !== 0;
  const groups =
    hasModel && shape.generatesSelect && !query.blank && !statement.modelSql
      ? columnGroups(statement.model ?? query.model)
      : undefined;
  const offsets: number[] = [];
  let text = shape.render(groups, forms, (index, offset) => (offsets[index] = offset));
  if (query.blank && shape.generatesSelect) {
    for (const [added, token] of [
      ["* ", shape.fromAt],
      ["SELECT ", shape.verbAt],
    ] as const) {
      const at = offsets[token]!;
      text = text.slice(0, at) + added + text.slice(at);
      offsets.forEach(
        (offset, index) => (offsets[index] = offset + (offset > at ? added.length : 0)),
      );
    }
  }
  const isWhole = !groups?.some(
    ({ alias, columns }) => alias === unknownName || columns.includes(unknownName),
  );
  renderings.set(statement, { text, offsets, isWhole });
  return renderings.get(statement)!;
}
