// Turns a statement into requests whose answers keep every value exact, and a driver's errors into ours.
import { connectionLost } from "../../dialects/error-messages.js";
import { translateError } from "../../dialects/sqlite/errors.js";
import {
  oneStatement,
  withStrictNames,
  type OneStatement,
} from "../../dialects/sqlite/statements.js";
import { FromsqlError } from "../../errors.js";
import { kindsOf } from "../../rows/reading.js";
import type { Cells, Reading } from "../../rows/result.js";
import type { Batch, Statement } from "../../session/adapter.js";
import type { BatchStep } from "../../session/built-in-adapter.js";
import type { Parameter } from "../../statement/text-dialect.js";
import { BoundedCache } from "../../support/bounded-cache.js";
import { fromExact, fromPlain, fromTagged, isInDoubt, taggedRead } from "./cells.js";
import type { Window } from "./cursor.js";
import type { Link } from "./link.js";
import { taggedWrite, type TaggedWrite } from "./returning.js";

/**
 * The cached facts that follow from a statement's text alone. If it has a `*`, its columns are not
 * cached.
 */
interface Known extends OneStatement {
  /**
   * The names of the result's columns. They are set once a read has given a value that may be
   * inexact.
   */
  names?: readonly string[];
  write?: TaggedWrite;
}

/** A Worker opens its database anew for each request, so all databases share this cache. */
const known = new BoundedCache<string, Known>(500, { bytes: 1024 * 1024 });

export function knownOf({ text }: Statement): Known {
  const found = known.get(text);
  if (found) return found;
  const statement = oneStatement(text);
  return known.set(text, { ...statement, text: withStrictNames(statement) }, 2 * text.length);
}

/** Restores the repeated column names that SQLite has numbered in a subquery, such as `id:1`. */
function unnumbered(names: readonly string[]): string[] {
  const all = new Set(names.map((name) => name.toLowerCase()));
  return names.map((name) => {
    const base = name.replace(/:\d+$/, "");
    return all.has(base.toLowerCase()) ? base : name;
  });
}

function batchOf(names: readonly string[], rows: Cells[]): Batch {
  return { columns: names.map((name) => ({ name })), rows };
}

/**
 * This query reads a write's outcome. The drivers' own counts include triggers, or are missing when
 * there is a RETURNING.
 */
const outcome = {
  text: "SELECT changes() || '' AS n, last_insert_rowid() || '' AS id",
  params: [],
};

/** Wraps a read so that it returns only a window of its rows. */
function windowed(text: string, { limit, offset }: Window): string {
  if (offset === undefined) return `SELECT * FROM (${text}) LIMIT ${limit}`;
  // The sum hides the limit from SQLite's planner, so that each window gets the same plan, and so
  // the same order.
  return `SELECT * FROM (${text}) LIMIT ${limit} + 0 OFFSET ${offset}`;
}

export class StatementRunner {
  /** The number of rows that the last write changed. */
  changes = 0;
  lastInsertId: bigint | undefined;
  isLost = false;
  readonly #link: Link;

  constructor(link: Link) {
    this.#link = link;
  }

  run(
    statement: Statement,
    params: readonly Parameter[],
    window?: Window,
    reading?: Reading<unknown>,
  ): Promise<Batch> {
    return this.#attempt(statement.text, params, async () => {
      const source = knownOf(statement);
      if (source.hasStar) await this.#liveLink.refresh?.();
      if (source.effect === "writes") return this.#write(source, params);
      if (source.effect !== "other") return this.#read(source, params, window, reading);
      if (params.length === 0 && this.#link.needsScript(source.text))
        return (await this.#liveLink.script(source.text), batchOf([], []));
      const { names, rows } = await this.#liveLink.run({ text: source.text, params });
      return batchOf(names, rows.map(fromPlain));
    });
  }

  script(text: string): Promise<void> {
    return this.#attempt(text, [], () => this.#liveLink.script(text));
  }

  batch(steps: readonly BatchStep[]): Promise<Batch[]> {
    const params = steps.flatMap((step) => step.params);
    return this.#attempt(steps[0]!.statement.text, params, () => this.#batch(steps));
  }

  /** Gives up the open transaction, and every request that has not been sent yet. */
  giveUp(): void {
    this.isLost = true;
    this.#link.discard();
  }

  /**
   * The link, which throws after `giveUp`. A statement can take several requests, and the next one
   * would then run outside its transaction.
   */
  get #liveLink(): Link {
    if (this.isLost) throw connectionLost(this.#link.title, new Error("a request got no answer"));
    return this.#link;
  }

  async #attempt<Result>(
    text: string,
    params: readonly Parameter[],
    action: () => Promise<Result>,
  ): Promise<Result> {
    try {
      return await action();
    } catch (error) {
      if (error instanceof FromsqlError) throw error;
      if (!this.#link.isLost(error))
        throw translateError(error, text, params, this.#link.adviceOn?.(error));
      this.giveUp();
      throw connectionLost(this.#link.title, error);
    }
  }

  async #describe(query: string, params: readonly Parameter[] = []): Promise<string[]> {
    const { names } = await this.#liveLink.run({
      text: `SELECT * FROM (${query}) LIMIT 0`,
      params,
    });
    return unnumbered(names);
  }

  async #read(
    source: Known,
    params: readonly Parameter[],
    window: Window | undefined,
    reading: Reading<unknown> | undefined,
  ): Promise<Batch> {
    const text = window ? windowed(source.text, window) : source.text;
    const integers = await this.#liveLink.integers();
    let { names } = source;
    if (names === undefined && integers !== "string") {
      const answer = await this.#liveLink.run({ text, params }).catch((error: unknown) => {
        if (!(error instanceof RangeError)) throw error;
      });
      if (answer) {
        names = window ? unnumbered(answer.names) : answer.names;
        if (integers === "bigint") return batchOf(names, answer.rows.map(fromExact));
        reading?.decoder(batchOf(names, []).columns);
        const kinds = reading ? kindsOf(reading) : [];
        if (!answer.rows.some((row) => isInDoubt(row, kinds)))
          return batchOf(names, answer.rows.map(fromPlain));
      }
    }
    names ??= await this.#describe(source.text, params);
    if (!source.hasStar) source.names = names;
    const { rows } = await this.#liveLink.run({ text: taggedRead(text, names.length), params });
    return batchOf(names, rows.map(fromTagged));
  }

  async #tagged(source: Known): Promise<TaggedWrite> {
    const write =
      source.write ?? (await taggedWrite(source.text, (query) => this.#describe(query)));
    if (!source.hasStar) source.write = write;
    return write;
  }

  async #write(source: Known, params: readonly Parameter[]): Promise<Batch> {
    const { text, names } = await this.#tagged(source);
    const [rows, counts] = await this.#liveLink.batch([{ text, params }, outcome]);
    const [changes, rowid] = counts![0] as [string, string];
    this.changes = Number(changes);
    this.lastInsertId = BigInt(rowid);
    return batchOf(names, rows!.map(fromTagged));
  }

  async #batch(steps: readonly BatchStep[]): Promise<Batch[]> {
    const requests = [];
    for (const { statement, params, names } of steps) {
      const source = knownOf(statement);
      const text = names ? taggedRead(source.text, names.length) : source.text;
      const write = source.effect === "writes" && (await this.#tagged(source));
      requests.push({ params, text, names: names ?? [], ...write });
    }
    const answers = await this.#liveLink.batch(requests);
    return requests.map(({ names }, at) =>
      batchOf(names, names.length > 0 ? answers[at]!.map(fromTagged) : []),
    );
  }
}
