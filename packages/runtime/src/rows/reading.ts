import { DecodeError } from "../errors.js";
import type { Attribute } from "../model/attributes.js";
import type { ColumnKind } from "../model/column-types.js";
import type { Operation } from "../model/modifier.js";
import { matchColumn } from "../statement/select.js";
import { quote, quoteAll } from "../support/objects.js";
import type { RowDialect } from "./cell-reader.js";
import type { Layout } from "./layout.js";
import { layoutBuilder } from "./layout-builder.js";
import type { Cells, Reading, ResultColumn } from "./result.js";
import type { RowBuilder } from "./row-builder.js";

export interface ResultPlan {
  readonly layout: Layout;
  readonly dialect: RowDialect;
  /** Whether fromsql generated the columns, in the layout's order. If not, they match by name. */
  readonly isGenerated: boolean;
  readonly writes: boolean;
}

export type Kinds = readonly (ColumnKind | undefined)[];

const noKinds: Kinds = [];

/**
 * Returns the kind that reads each column, so that an adapter can deliver a cell in its final form,
 * such as a Date. Call this after `decoder`.
 */
export function kindsOf(reading: Reading<unknown>): Kinds {
  return reading instanceof ModelReading ? reading.kinds : noKinds;
}

function sameColumns(a: readonly ResultColumn[], b: readonly ResultColumn[]): boolean {
  return (
    a.length === b.length &&
    a.every(({ name, type }, index) => name === b[index]!.name && type === b[index]!.type)
  );
}

/** Reads rows into a model. The row builder is reused until the result's columns change. */
export class ModelReading implements Reading<unknown> {
  readonly firstOnly: boolean;
  /** The kind of each column of the last `decoder` call, if one non-array attribute reads it. */
  kinds: Kinds = [];
  readonly #plan: ResultPlan;
  readonly #op: Operation;
  #columns: readonly ResultColumn[] = [];
  #builder: RowBuilder | undefined;

  constructor(plan: ResultPlan, op: Operation) {
    this.firstOnly = op.method === "queryOne" || op.method === "queryOptional";
    this.#plan = plan;
    this.#op = op;
  }

  decoder(columns: readonly ResultColumn[]): RowBuilder {
    if (!this.#builder || (columns !== this.#columns && !sameColumns(columns, this.#columns))) {
      this.#builder = this.#build(columns);
    }
    this.#columns = columns;
    return this.#builder;
  }

  #build(columns: readonly ResultColumn[]): RowBuilder {
    const { layout, dialect, isGenerated } = this.#plan;
    const readers = columns.map((): Attribute[] => []);
    const cellOf = (attribute: Attribute, position: number): number => {
      const cell = isGenerated ? position : this.#findColumn(attribute, columns);
      readers[cell]?.push(attribute);
      return cell;
    };
    const decoding = { dialect, op: this.#op, error: this.#error };
    const build = layoutBuilder(layout, decoding, cellOf, (cell) => columns[cell]?.type);
    this.kinds = readers.map(([only, other]) => (other || only?.isArray ? undefined : only?.kind));
    return build;
  }

  #findColumn({ column, label }: Attribute, columns: readonly ResultColumn[]): number {
    const names = columns.map(({ name }) => name);
    if (this.#plan.layout[0]!.isLone && names.length > 0) {
      if (names.length === 1) return 0;
      throw this.#error(
        `A lone column tag reads a result of one column, but this has ${quoteAll(names)}. Select one, or use a model.`,
      );
    }
    const matches = matchColumn(column, names);
    if (matches.length === 1) return matches[0]!;
    if (matches.length > 1) {
      throw this.#error(
        `The result has ${matches.length} columns called ${quote(column)}, so the ${label} could be either. Select only one, or rename the others with AS.`,
      );
    }
    const advice =
      names.length === 0
        ? "The statement gives no columns: add RETURNING, or run it with exec."
        : `It has ${quoteAll(names)}. Select the column, or name one with AS.`;
    throw this.#error(`The result has no column for the ${label}. ${advice}`);
  }

  readonly #error = (message: string, cause?: unknown): DecodeError => {
    const note = this.#plan.writes ? " The write happened: only reading its result failed." : "";
    return new DecodeError(message + note, { cause });
  };
}

/** Keeps rows as the database sent them. */
export class RawReading implements Reading<Cells> {
  readonly firstOnly: boolean;
  columns: readonly ResultColumn[] = [];

  constructor(firstOnly = false) {
    this.firstOnly = firstOnly;
  }

  decoder(columns: readonly ResultColumn[]): (cells: Cells) => Cells {
    this.columns = columns;
    return (cells) => cells;
  }
}
