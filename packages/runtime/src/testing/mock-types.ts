import type { Database, Page } from "../database/database-types.js";
import type { AnyTag, ModelLike, ValueOf } from "../model/model-types.js";
import type { AnyTable, KeyOf, TableRow } from "../model/table-types.js";
import type { Parameter } from "../statement/text-dialect.js";

/** One call that a mock was given. */
export interface MockCall {
  readonly method: string;
  /** The SQL that a query or script would send. */
  readonly text?: string;
  readonly params?: readonly Parameter[];
  /** The table's name, for a call on a table. */
  readonly table?: string;
  /** The record, records or key that a call on a table was given. */
  readonly input?: unknown;
}

/**
 * An answer is the result itself, an error to reject with, or a function that returns the result.
 */
type Answer<Result> = Result | Error | ((call: MockCall) => Result | Promise<Result>);

/** Each plan answers one call of its method, with an equal model or the same table. */
export interface MockPlans {
  query<Source extends ModelLike | AnyTag>(
    model: Source,
    answer: NoInfer<Answer<ValueOf<Source>[]>>,
  ): void;
  queryOne<Source extends ModelLike | AnyTag>(
    model: Source,
    answer: NoInfer<Answer<ValueOf<Source>>>,
  ): void;
  queryOptional<Source extends ModelLike | AnyTag>(
    model: Source,
    answer: NoInfer<Answer<ValueOf<Source> | undefined>>,
  ): void;
  /** The rows are cut into chunks of the size that the call asks for. */
  queryChunks<Source extends ModelLike | AnyTag>(
    model: Source,
    answer: NoInfer<Answer<ValueOf<Source>[]>>,
  ): void;
  queryPage<Source extends ModelLike | AnyTag>(
    model: Source,
    answer: NoInfer<Answer<Page<ValueOf<Source>>>>,
  ): void;
  exec(answer: Answer<{ rowsAffected: number }>): void;
  execScript(answer?: Answer<void>): void;
  /** The answer is the payloads, which the listener gets before `listen` resolves. */
  listen(answer?: Answer<string[]>): void;
  get<Target extends AnyTable>(table: Target, answer: NoInfer<Answer<TableRow<Target>>>): void;
  getOptional<Target extends AnyTable>(
    table: Target,
    answer: NoInfer<Answer<TableRow<Target> | undefined>>,
  ): void;
  insert<Target extends AnyTable>(table: Target, answer: NoInfer<Answer<TableRow<Target>>>): void;
  upsert<Target extends AnyTable>(table: Target, answer: NoInfer<Answer<TableRow<Target>>>): void;
  insertMany<Target extends AnyTable>(
    table: Target,
    answer: NoInfer<Answer<KeyOf<Target>[]>>,
  ): void;
  upsertMany<Target extends AnyTable>(
    table: Target,
    answer: NoInfer<Answer<KeyOf<Target>[]>>,
  ): void;
  patch(table: AnyTable, answer?: Answer<void>): void;
  update(table: AnyTable, answer?: Answer<void>): void;
  delete(table: AnyTable, answer?: Answer<void>): void;
}

export interface MockDatabase extends Database {
  readonly plan: MockPlans;
  /** Every call so far, including those in transactions. */
  readonly calls: readonly MockCall[];
  /**
   * Throws if a plan was not used, or a call was not planned, even one whose error was caught.
   *
   * @example
   * const mock = mockDatabase();
   * mock.plan.queryOne(User, { id: 1, name: "Ada", age: null });
   * await greet(mock, 1);
   * mock.verify();
   */
  verify(): void;
}
