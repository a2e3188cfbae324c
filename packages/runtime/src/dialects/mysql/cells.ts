import type { CellReader, CellReaders } from "../../rows/cell-reader.js";
import { dayOf, readInstantText } from "../../rows/instants.js";
import { readBigint, readDecimal, readFloat, readInt, readZeroOrOne } from "../../rows/numbers.js";
import { readBytes, readPlain, readText } from "../../rows/typed-cells.js";
import { ValueError } from "../../support/value-error.js";

const readers: CellReaders = {
  int: readInt,
  bigint: readBigint,
  float: readFloat,
  // A number is read through its text, so that it keeps every digit.
  decimal: (cell) => readDecimal(typeof cell === "number" ? String(cell) : cell),
  text: readText,
  boolean: readZeroOrOne,
  timestamp: readInstantText,
  date: (cell) => dayOf(readInstantText(cell)),
  bytes: readBytes,
  plain: readPlain,
};

/**
 * The cell of a computed BIT that could stand for more than one number, such as "5", which is also
 * the byte 53.
 */
export const ambiguousBits = Symbol("ambiguous bits");

function refusingAmbiguousBits(read: CellReader): CellReader {
  return (cell) => {
    if (cell !== ambiguousBits) return read(cell);
    throw new ValueError(
      "is a computed BIT, which the server sent in a form that could be more than one number. Add + 0 to its expression",
    );
  };
}

const bitType = 16;
const bitReaders = Object.fromEntries(
  Object.entries(readers).map(([kind, read]) => [kind, refusingAmbiguousBits(read)]),
) as CellReaders;

export function mysqlCellReaders(type: number | undefined): CellReaders {
  return type === bitType ? bitReaders : readers;
}
