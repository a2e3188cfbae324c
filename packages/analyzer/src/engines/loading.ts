// Keeps track while a schema's statements are applied one by one, going on past any that fails.
import { nameOf } from "fromsql/internal";
import type { Gaps, Refusal, Skipped } from "../catalog.js";
import { columnsChangedBy, isData, namesDefinedBy } from "../migrations/effects.js";
import type { Platform } from "../migrations/platforms/platform.js";
import { createsRelation, nameAfter, type FileStatement } from "../migrations/split-statements.js";
import { isSyntaxError } from "../sql/culprit.js";
import type { FileSource, Progress } from "./protocol.js";

/**
 * Matches transaction control, which is skipped. Each statement is applied by itself, so that one
 * that fails does not abort the rest.
 */
export const transactionControl =
  /^(?:BEGIN|START|COMMIT|END|ROLLBACK|ABORT|SAVEPOINT|RELEASE|LOCK)\b/;

function placeIn({ file, start, code }: FileStatement, offset = 0): Skipped["place"] {
  const token = code.findLast((each) => each.start <= start + offset)!;
  return { file, start: token.start, end: token.start + token.text.length };
}

const wayOut =
  "What it would have made is not checked. Mend it, or if it needs something that is made elsewhere, list a file that makes that before it.";

/** Records what is missing from a schema so far, while it loads. */
export class Loading {
  readonly lacks: string[] = [];
  readonly platforms: string[];
  readonly doubtfulNames: string[];
  standIns: readonly string[] = [];
  readonly #skipped: Skipped[] = [];
  readonly #staleColumns: [string, string][] = [];
  readonly #source: FileSource;
  readonly #used: readonly Platform[];
  readonly #progress: Progress;

  constructor(source: FileSource, used: readonly Platform[], progress: Progress) {
    this.#source = source;
    this.#used = used;
    this.#progress = progress;
    this.platforms = used.map(({ name }) => name);
    this.doubtfulNames = [...source.doubtfulNames];
  }

  /** Takes over the gaps from a load of the earlier files. */
  resume({ lacks, skipped, doubtfulNames, staleColumns, standIns }: Gaps): void {
    this.lacks.push(...lacks);
    this.#skipped.push(...skipped);
    for (const name of doubtfulNames) this.doubtfulNames.push(name);
    for (const [table, column] of staleColumns) this.#staleColumns.push([table, column]);
    this.standIns = standIns;
  }

  get gaps(): Gaps {
    const { lacks, platforms, standIns } = this;
    return {
      lacks,
      platforms,
      standIns,
      skipped: this.#skipped,
      doubtfulNames: [...new Set(this.doubtfulNames)],
      staleColumns: this.#staleColumns,
    };
  }

  /**
   * Starts on a statement, and returns whether to run it. A command of psql or sqlite3 is not run,
   * nor is a statement that stopped an earlier engine.
   */
  begin(statement: FileStatement): boolean {
    const place = placeIn(statement);
    if (/^(?:\\(?:i|ir|include|include_relative)|\.read)\s/.test(statement.text)) {
      const message =
        'This line reads a file that is missing or outside the project, which is left out. List a copy under "schema".';
      this.#skipped.push({ place, cause: "failure", message });
    }
    if (/^[\\.]/.test(statement.text)) return false;
    const stop = this.#source.stopped?.find(
      (each) => each.place?.file === place.file && each.place.start === place.start,
    );
    if (stop) this.#skip(statement, { message: stop.message }, "failure", wayOut, false);
    else this.#progress(place);
    return !stop;
  }

  /** Translates a statement in a platform's own syntax. Returns `undefined` if no platform does. */
  rewrite(
    statement: FileStatement,
    definitionOf: (table: string) => string | undefined = () => undefined,
  ): string | undefined {
    return this.#used
      .map((each) => each.rewrite?.(statement, definitionOf))
      .find((text) => text !== undefined);
  }

  lack(name: string): void {
    if (!this.lacks.includes(name)) this.lacks.push(name);
  }

  isDoubtful(name: string | undefined): boolean {
    return name !== undefined && this.doubtfulNames.includes(name.split(".").at(-1)!.toLowerCase());
  }

  /**
   * Records a failure. A failed data statement is ignored, since it may need rows that only
   * production has. `isKept` means that the table and its columns were created all the same.
   */
  fail(
    statement: FileStatement,
    refusal: Refusal,
    { isGap = false, isKept = false, advice = "" } = {},
  ): void {
    if (isData(statement) || (isGap && isKept)) return;
    const ownFault = isSyntaxError(refusal) ? "syntax" : "failure";
    const cause = isGap ? "gap" : ownFault;
    const rest =
      advice || (isKept ? "Its table is kept, less the part that fails. Mend that part." : wayOut);
    this.#skip(statement, refusal, cause, rest, isKept);
  }

  #skip(
    statement: FileStatement,
    refusal: Refusal,
    cause: Skipped["cause"],
    advice: string,
    isKept: boolean,
  ): void {
    const [relation] = isKept ? [] : nameAfter(statement, createsRelation).slice(-1).map(nameOf);
    this.#skipped.push({
      place: placeIn(statement, refusal.offset),
      cause,
      message: `This statement fails: ${refusal.message.replace(/\.$/, "")}. ${advice}`,
      relation,
    });
    if (isKept) return;
    this.doubtfulNames.push(...namesDefinedBy(statement));
    this.#staleColumns.push(...columnsChangedBy(statement));
  }
}
