import { connectionLost } from "../../dialects/error-messages.js";
import { translateError } from "../../dialects/sqlite/errors.js";
import type { SqliteLimits } from "../../dialects/sqlite/limits.js";
import {
  oneStatement,
  withStrictNames,
  type OneStatement,
} from "../../dialects/sqlite/statements.js";
import { FromsqlError } from "../../errors.js";
import { kindsOf } from "../../rows/reading.js";
import type { Cells, Reading } from "../../rows/result.js";
import type { Batch, Connection, Cursor, Statement } from "../../session/adapter.js";
import type { BatchStep, BuiltInConnection } from "../../session/built-in-adapter.js";
import type { Parameter } from "../../statement/text-dialect.js";
import { BoundedCache } from "../../support/bounded-cache.js";
import { fromExact, fromPlain, fromTagged, isInDoubt, taggedRead } from "./cells.js";
import { windowCursor } from "./cursor.js";
import type { Link } from "./link.js";
import { taggedWrite, type TaggedWrite } from "./returning.js";

/** What follows from a statement's text alone. With a `*`, its columns are asked for each time. */
interface Known extends OneStatement {
  /** Set once a read has been in doubt. */
  names?: readonly string[];
  write?: TaggedWrite;
}

/** A Worker opens its database for each request, so this outlasts them. */
const known = new BoundedCache<string, Known>(500, { bytes: 1024 * 1024 });

function knownOf({ text }: Statement): Known {
  const found = known.get(text);
  if (found) return found;
  const statement = oneStatement(text);
  return known.set(text, { ...statement, text: withStrictNames(statement) }, 2 * text.length);
}

/** SQLite numbers a name that a subquery repeats. */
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

/** The drivers' own counts include triggers, or are missing beside RETURNING. */
const outcome = {
  text: "SELECT changes() || '' AS n, last_insert_rowid() || '' AS id",
  params: [],
};

/** SQLite behind a driver that takes whole requests, and gives its rows much as JSON would. */
export class RemoteConnection implements BuiltInConnection {
  lastInsertId: bigint | undefined;
  readonly batch: BuiltInConnection["batch"];
  readonly #link: Link;
  #changes = 0;

  constructor(link: Link, { lacksTransactions }: SqliteLimits) {
    this.#link = link;
    if (!lacksTransactions) return;
    this.batch = (steps) =>
      this.#attempt(
        steps[0]!.statement.text,
        steps.flatMap(({ params }) => params),
        () => this.#batch(steps),
      );
  }

  get state(): Connection["state"] {
    return this.#link.inTransaction ? "transaction" : "idle";
  }

  async query<Row>(
    statement: Statement,
    params: readonly Parameter[],
    reading: Reading<Row>,
  ): Promise<Row[]> {
    const limit = reading.firstOnly ? 1 : undefined;
    const { columns, rows } = await this.#run(statement, params, limit, reading);
    const decode = reading.decoder(columns);
    return rows.slice(0, limit).map((cells) => decode(cells));
  }

  async exec(statement: Statement, params: readonly Parameter[]): Promise<number> {
    this.#changes = 0;
    const { rows } = await this.#run(statement, params);
    // A view's rows are returned, but not counted.
    return knownOf(statement).effect === "writes" ? rows.length || this.#changes : 0;
  }

  execScript(text: string): Promise<void> {
    return this.#attempt(text, [], () => this.#link.script(text));
  }

  openCursor(statement: Statement, params: readonly Parameter[]): Cursor {
    return windowCursor(statement.text, (limit) => this.#run(statement, params, limit));
  }

  release(discard: boolean): void {
    if (discard) this.#link.discard();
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
      if (this.#link.isLost(error)) throw connectionLost(this.#link.title, error);
      throw translateError(error, text, params, this.#link.adviceOn?.(error));
    }
  }

  #run(
    statement: Statement,
    params: readonly Parameter[],
    limit?: number,
    reading?: Reading<unknown>,
  ): Promise<Batch> {
    return this.#attempt(statement.text, params, async () => {
      const source = knownOf(statement);
      if (source.hasStar) await this.#link.refresh?.();
      if (source.effect === "writes") return this.#write(source, params);
      if (source.effect !== "other") return this.#read(source, params, limit, reading);
      if (params.length === 0 && this.#link.needsScript(source.text))
        return (await this.#link.script(source.text), batchOf([], []));
      const { names, rows } = await this.#link.run({ text: source.text, params });
      return batchOf(names, rows.map(fromPlain));
    });
  }

  async #describe(query: string, params: readonly Parameter[] = []): Promise<string[]> {
    const { names } = await this.#link.run({ text: `SELECT * FROM (${query}) LIMIT 0`, params });
    return unnumbered(names);
  }

  async #read(
    source: Known,
    params: readonly Parameter[],
    limit: number | undefined,
    reading: Reading<unknown> | undefined,
  ): Promise<Batch> {
    const text = limit ? `SELECT * FROM (${source.text}) LIMIT ${limit}` : source.text;
    const integers = await this.#link.integers();
    let { names } = source;
    if (names === undefined && integers !== "string") {
      const answer = await this.#link.run({ text, params }).catch((error: unknown) => {
        if (!(error instanceof RangeError)) throw error;
      });
      if (answer) {
        names = limit ? unnumbered(answer.names) : answer.names;
        if (integers === "bigint") return batchOf(names, answer.rows.map(fromExact));
        reading?.decoder(batchOf(names, []).columns);
        const kinds = reading ? kindsOf(reading) : [];
        if (!answer.rows.some((row) => isInDoubt(row, kinds)))
          return batchOf(names, answer.rows.map(fromPlain));
      }
    }
    names ??= await this.#describe(source.text, params);
    if (!source.hasStar) source.names = names;
    const { rows } = await this.#link.run({ text: taggedRead(text, names.length), params });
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
    const [rows, counts] = await this.#link.batch([{ text, params }, outcome]);
    const [changes, rowid] = counts![0] as [string, string];
    [this.#changes, this.lastInsertId] = [Number(changes), BigInt(rowid)];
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
    const answers = await this.#link.batch(requests);
    return requests.map(({ names }, at) =>
      batchOf(names, names.length > 0 ? answers[at]!.map(fromTagged) : []),
    );
  }
}
