// Checks the boundary between two pages. A token is exact if the rows beyond its keys start right
// after the page's last row. Usually the cells prove that. Where they cannot, as under a collation,
// the database is asked.
import type { PageRules } from "../../dialects/page-rules.js";
import { UsageError } from "../../errors.js";
import type { Cells, ResultColumn } from "../../rows/result.js";
import { quote, quoteAll } from "../../support/objects.js";
import { ValueError } from "../../support/value-error.js";
import type { BoundStatement, PageKey, PageQuery } from "./statement.js";
import { spellKeys } from "./token.js";

/** One key of one row. */
interface KeyCell {
  readonly key: PageKey;
  readonly cell: unknown;
  readonly column: ResultColumn;
  /** The value that stands for the cell as a parameter of the next page's statement. */
  readonly value: unknown;
}

export interface RawResult {
  readonly rows: readonly Cells[];
  readonly columns: readonly ResultColumn[];
}

function cannotPage({ attribute }: PageKey, why: string): UsageError {
  return new UsageError(
    "invalid-option",
    `queryPage cannot page exactly by ${quote(attribute)}, which ${why}.`,
  );
}

/**
 * Reads the keys of the row at `index`, which are all NULL if there is no such row. Throws for a
 * type that pages cannot be sorted by.
 */
export function readKeys(
  { rows, columns }: RawResult,
  index: number,
  keys: readonly PageKey[],
  rules: PageRules,
): KeyCell[] {
  const first = columns.length - keys.length;
  return keys.map((key, at) => {
    const cell = rows[index]?.[first + at] ?? null;
    const column = columns[first + at] ?? { name: key.column };
    try {
      return { key, cell, column, value: rules.keyValue ? rules.keyValue(cell, column) : cell };
    } catch (error) {
      throw error instanceof ValueError ? cannotPage(key, error.message) : error;
    }
  });
}

const valuesOf = (keys: readonly KeyCell[]): unknown[] => keys.map(({ value }) => value);

const isNumber = (cell: unknown): cell is number | bigint =>
  typeof cell === "number" || typeof cell === "bigint";

/** Whether the database is sure to sort two cells of one key apart. */
function areDistinct(a: KeyCell, b: KeyCell | undefined, rules: PageRules): boolean {
  if (b === undefined) return false;
  // SQLite sorts the integer 1 and the real 1.0 as equal.
  if (isNumber(a.cell) && isNumber(b.cell)) return a.cell < b.cell || a.cell > b.cell;
  const areTexts = typeof a.cell === "string" && typeof b.cell === "string";
  if (areTexts && !rules.hasOneSpelling(a.column)) return false;
  return spellKeys([a.value]) !== spellKeys([b.value]);
}

/** The last row of a page, and the row that follows it. */
export class Boundary {
  /** The keys of the last row, as a token holds them. */
  readonly values: readonly unknown[];
  readonly #keys: readonly PageKey[];
  readonly #rules: PageRules;
  readonly #last: readonly KeyCell[];
  readonly #following: readonly KeyCell[];
  /** A key of the last row that might not compare as it was sorted. */
  readonly #risk: { key: PageKey; reason: string } | undefined;

  /** The `result` must have one row more than the page. */
  constructor(result: RawResult, keys: readonly PageKey[], rules: PageRules) {
    this.#keys = keys;
    this.#rules = rules;
    this.#last = readKeys(result, result.rows.length - 2, keys, rules);
    this.#following = readKeys(result, result.rows.length - 1, keys, rules);
    this.values = valuesOf(this.#last);
    for (const { key, cell, column } of this.#last) {
      const reason = rules.findRisk(cell, column);
      if (reason !== undefined) this.#risk ??= { key, reason };
    }
  }

  /** Whether the cells alone prove that the next page starts at the following row. */
  get isProven(): boolean {
    return this.#risk === undefined && !this.#mayTie;
  }

  get #mayTie(): boolean {
    return !this.#last.some((cell, at) => areDistinct(cell, this.#following[at], this.#rules));
  }

  /**
   * Asks the database for the rows on each side of the boundary. Returns `undefined` if they are
   * the expected ones, and otherwise a summary of what was found.
   */
  async findMismatch(
    query: PageQuery,
    read: (statement: BoundStatement) => Promise<RawResult> | RawResult,
  ): Promise<string | undefined> {
    const last = spellKeys(this.values);
    const following = spellKeys(valuesOf(this.#following));
    if (last === following) throw this.#tie();
    const probe = async (statement: BoundStatement): Promise<string> => {
      const result = await read(statement);
      if (result.rows.length === 0) return "no row";
      return spellKeys(valuesOf(readKeys(result, 0, this.#keys, this.#rules)));
    };
    const foundFollowing = await probe(query.after(this.values, 1));
    const foundLast = this.#risk ? await probe(query.lastUpTo(this.values)) : last;
    if (foundFollowing === following && foundLast === last) return undefined;
    return [last, following, foundLast, foundFollowing].join();
  }

  /** Returns the error for a mismatch that no concurrent write explains. */
  refusal(): UsageError {
    const risk = this.#risk;
    if (risk === undefined) return this.#tie();
    return this.#mayTie ? this.#tie(risk) : cannotPage(risk.key, risk.reason);
  }

  #tie(risk?: { key: PageKey; reason: string }): UsageError {
    const attributes = quoteAll(this.#keys.map(({ attribute }) => attribute));
    const otherCause = risk
      ? ` If the order is unique, ${quote(risk.key.attribute)} ${risk.reason}.`
      : "";
    return new UsageError(
      "invalid-option",
      `Two rows have the same ${attributes}, as the database compares them, so the next page would skip one. ` +
        `End "orderBy" with a unique attribute, such as the key.${otherCause}`,
    );
  }
}
