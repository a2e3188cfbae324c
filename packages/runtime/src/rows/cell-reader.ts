import type { ColumnKind } from "../model/column-types.js";
import type { CellKind, TextDialect } from "../statement/text-dialect.js";

/** Converts a cell that is not NULL, or throws `ValueError`. */
export type CellReader = (cell: unknown) => unknown;

export type CellReaders = Readonly<Record<ColumnKind, CellReader>>;

/** How to take apart the cell of one type of array. */
export interface ArrayFormat {
  readonly elementType: number | undefined;
  /** Gives a new array each time. */
  split(cell: unknown): unknown[];
}

/** The cells of a nested query's row. That of a query nested in it is a list of such rows. */
export interface Packing {
  readonly kinds: readonly CellKind[];
  /** The places of the cells that hold a value. They are packed first. */
  readonly values: readonly number[];
  readonly lists: readonly (readonly [place: number, packing: Packing])[];
}

/** What differs between databases in the cells that they send. */
export interface RowDialect extends TextDialect {
  cellReaders(type: number | undefined): CellReaders;
  /** Reads what `packRows` made, into cells as the database sends them at the top level. Throws `ValueError`. */
  unpackRows(text: string, packing: Packing): unknown[][];
  /** Where a cell is read by its type, an unpacked row has that as well, as many places on as it has cells. */
  needsType?(kind: CellKind): boolean;
  /** Unset where the database has no arrays. */
  arrayFormat?(type: number | undefined): ArrayFormat;
}
