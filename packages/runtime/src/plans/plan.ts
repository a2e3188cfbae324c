import type { Operation } from "../model/modifier.js";
import { runsUsersCode } from "../rows/attribute-reader.js";
import { membersOf } from "../rows/layout.js";
import { ModelReading, RawReading, type ResultPlan } from "../rows/reading.js";
import type { Reading } from "../rows/result.js";
import type { Connection, Statement } from "../session/adapter.js";
import type { Effect } from "../statement/outline.js";
import type { Parameter } from "../statement/text-dialect.js";
import { then, type Awaitable } from "../support/awaitable.js";
import { BoundedCache } from "../support/bounded-cache.js";

/** A plan is a statement with its row decoders. All that is left is to bind values and run it. */
export class Plan implements Statement {
  readonly text: string;
  readonly reusable: boolean;
  readonly writes: boolean;
  readonly #result: ResultPlan | undefined;
  readonly #runsUsersCode: boolean;
  readonly #readings = new Map<Operation, ModelReading>();

  constructor(text: string, effect: Effect, result?: ResultPlan) {
    this.text = text;
    this.reusable = effect !== "other";
    this.writes = effect === "writes" || effect === "other";
    this.#result = result;
    this.#runsUsersCode = result !== undefined && membersOf(result.layout).some(runsUsersCode);
  }

  /**
   * Returns the cached reading for `op`. The operation must come from `operationOf`, which reuses
   * its objects and so keeps this cache small.
   */
  reading(op: Operation): Reading<unknown> {
    let reading = this.#readings.get(op);
    if (reading === undefined) {
      this.#readings.set(op, (reading = new ModelReading(this.#result!, op)));
    }
    return reading;
  }

  /**
   * Runs the statement and decodes its rows. A driver decodes rows as they arrive, outside the
   * caller's async context, so rows that need a user's code, such as `scan`, are decoded
   * afterwards.
   */
  query(
    connection: Connection,
    params: readonly Parameter[],
    reading: Reading<unknown>,
  ): Awaitable<unknown[]> {
    if (!this.#runsUsersCode) return connection.query(this, params, reading);
    const raw = new RawReading(reading.firstOnly);
    return then(connection.query(this, params, raw), (rows) => {
      const decode = reading.decoder(raw.columns);
      return (reading.firstOnly ? rows.slice(0, 1) : rows).map((cells) => decode(cells));
    });
  }
}

const operations = new BoundedCache<string, Operation>(1000);

export function operationOf(driverName: string, method: string): Operation {
  const key = `${method} ${driverName}`;
  return operations.get(key) ?? operations.set(key, Object.freeze({ method, driverName }));
}
