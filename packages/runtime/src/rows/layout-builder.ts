// Turns a layout into the function that builds its rows, including the rows nested in them.
import { DecodeError } from "../errors.js";
import { loneName } from "../model/model.js";
import type { Operation } from "../model/modifier.js";
import { ValueError } from "../support/value-error.js";
import { attributeReader } from "./attribute-reader.js";
import type { CellReader, Packing, RowDialect } from "./cell-reader.js";
import type { Layout, Member } from "./layout.js";
import type { Cells } from "./result.js";
import { rowBuilder, type Field, type RowBuilder } from "./row-builder.js";

export interface Decoding {
  readonly dialect: RowDialect;
  readonly op: Operation;
  error(message: string, cause?: unknown): DecodeError;
}

/** Carries the error of a nested row through the builders of the rows around it. */
class Explained {
  readonly error: DecodeError;

  constructor(error: DecodeError) {
    this.error = error;
  }
}

function packingOf(layout: Layout): Packing {
  const members = layout.flatMap(({ attributes }) => attributes);
  return {
    kinds: members.map(({ cellKind }) => cellKind!),
    values: members.flatMap(({ nested }, at) => (nested ? [] : at)),
    lists: members.flatMap(({ nested }, at) =>
      nested ? [[at, packingOf(nested.layout)] as const] : [],
    ),
  };
}

/** Reads a list of unpacked rows. All rows have the same types, which only a migration changes. */
function listReader({ nested }: Member, decoding: Decoding): CellReader {
  const { layout, tag } = nested!;
  const { kinds } = packingOf(layout);
  const typed = kinds.flatMap((kind, at) =>
    decoding.dialect.needsType?.(kind) ? kinds.length + at : [],
  );
  let build: RowBuilder | undefined;
  let sample: Cells = [];
  const builderFor = (row: Cells): RowBuilder => {
    if (build && typed.every((at) => row[at] === sample[at])) return build;
    sample = row.map((cell, at) => (at < kinds.length ? null : cell));
    const typeOf = (at: number): number | undefined =>
      sample[kinds.length + at] as number | undefined;
    return (build = layoutBuilder(layout, decoding, (_, position) => position, typeOf, true));
  };
  return (cell) => {
    const rows = cell as unknown[];
    if (rows.length === 0 && tag.is === "one") {
      if (tag.isOptional) return null;
      throw new ValueError(
        "is missing, since its query found no row. To allow that, add .optional() to its one()",
      );
    }
    const own = rows.length > 0 ? builderFor(rows[0] as Cells) : undefined;
    if (tag.is === "one") return own!(rows[0] as Cells);
    for (let at = 0; at < rows.length; at++) rows[at] = own!(rows[at] as Cells);
    return rows;
  };
}

function memberReader(
  member: Member,
  type: number | undefined,
  decoding: Decoding,
  isNested: boolean,
): CellReader {
  const { dialect, op } = decoding;
  if (member.nested === undefined) return attributeReader(member, type, dialect, op);
  const read = listReader(member, decoding);
  const packing = packingOf(member.nested.layout);
  const readText = dialect.cellReaders(type).text;
  return isNested ? read : (cell) => read(dialect.unpackRows(readText(cell) as string, packing));
}

function explain(
  layout: Layout,
  { error: make }: Decoding,
  { label }: Field,
  error: unknown,
): DecodeError {
  if (error instanceof Explained) return error.error;
  if (!(error instanceof ValueError))
    return make(`Reading the ${label} failed: its scan or fromSql threw. See the cause.`, error);
  const couldBeOuterJoin = layout.length > 1 && error.message.startsWith("is NULL");
  const advice = couldBeOuterJoin ? ", or .optional() to its tablename after an outer join" : "";
  return make(`The value for the ${label} ${error.message}${advice}.`, error.cause);
}

/**
 * Returns the row builder of a layout. `cellOf` returns the index of a member's cell, and `typeOf`
 * returns the type of the cell at an index.
 */
export function layoutBuilder(
  layout: Layout,
  decoding: Decoding,
  cellOf: (member: Member, position: number) => number,
  typeOf: (cell: number) => number | undefined,
  isNested = false,
): RowBuilder {
  let position = 0;
  const toField = (member: Member): Field => {
    const cell = cellOf(member, position++);
    const { name, label, allowsNull, isComputed } = member;
    const read = memberReader(member, typeOf(cell), decoding, isNested);
    return { name, label, allowsNull, isComputed, cell, read };
  };
  const parts = layout.map(({ name, isOptional, attributes }) => ({
    name,
    isOptional,
    fields: attributes.map(toField),
  }));
  const build = rowBuilder(parts, (field, error) => {
    const explained = explain(layout, decoding, field, error);
    return isNested ? new Explained(explained) : explained;
  });
  return layout[0]!.isLone ? (cells) => (build(cells) as Record<string, unknown>)[loneName] : build;
}
