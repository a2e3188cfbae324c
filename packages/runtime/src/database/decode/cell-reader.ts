import type { ColumnKind } from "../../model/column-types.js";

/** Converts a cell that is not NULL, or throws `Unfit`. */
export type CellReader = (cell: unknown) => unknown;

export type CellReaders = Readonly<Record<ColumnKind, CellReader>>;
