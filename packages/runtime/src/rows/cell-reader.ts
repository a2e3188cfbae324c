import type { ColumnKind } from "../model/column-types.js";
import type { CellKind, TextDialect } from "../statement/text-dialect.js";

/** Converts a cell that is not NULL, or throws `ValueError`. */
export type CellReader = (cell: unknown) => unknown;

export type CellReaders = Readonly<Record<ColumnKind, CellReader>>;

/** Describes how to take apart the cell of one type of array. */
export interface ArrayFormat {
  readonly elementType: number | undefined;
  /** Returns the elements, in a new array each time. */
  split(cell: unknown): unknown[];
}

/**
 * Describes the cells of a nested query's row. The cell of a query nested in it holds a list of
 * rows, which have a packing of their own.
 */
export interface Packing {
  readonly kinds: readonly CellKind[];
  /** The positions of the cells that hold a single value. These cells are packed first. */
  readonly values: readonly number[];
  readonly lists: readonly (readonly [place: number, packing: Packing])[];
}

/** Describes how to read the cells that one database sends. */
export interface RowDialect extends TextDialect {
  cellReaders(type: number | undefined): CellReaders;
  /**
   * Unpacks the text of `packRows` into cells, in the form that the database sends at the top
   * level. Throws `ValueError`.
   */
  unpackRows(text: string, packing: Packing): unknown[][];
  /**
   * Whether reading this kind of cell needs its database type. If so, an unpacked row of `n` cells
   * holds the type of cell `i` at index `n + i`.
   */
  needsType?(kind: CellKind): boolean;
  /** Returns how to read an array of this type. Missing if the database has no arrays. */
  arrayFormat?(type: number | undefined): ArrayFormat;
}
