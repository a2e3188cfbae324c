import type {
  AnyTablename,
  AnyTag,
  AsModel,
  ModelLike,
  ModelOrTable,
  TagsOf,
  ValueOf,
} from "../model/model-types.js";
import type {
  AsTable,
  Insert,
  KeyOf,
  KeyOrRecord,
  Patch,
  TableOrModel,
  TableRow,
  Update,
} from "../model/table-types.js";
import type { TransactionOptions } from "../session/options.js";
import type { Fragment } from "../statement/fragment.js";
import type { SortKey } from "../statement/order.js";
import type { Parameter } from "../statement/text-dialect.js";

export interface UpsertOptions<Target extends TableOrModel> {
  /** The attributes of the unique index by which a row is matched. The default is the table's key. */
  on?: readonly (keyof Target["~fromsql"]["tags"] & string)[] | undefined;
  /** The condition of a partial index. It must have no parameters, and MySQL does not support it. */
  where?: Fragment | undefined;
  /** With `"keep"`, an existing row is left unchanged, and the call returns that row. */
  ifExists?: "update" | "keep" | undefined;
}

export interface ListenOptions {
  /**
   * Runs each time that listening begins, also after a lost connection. Use it to catch up on what
   * was missed.
   */
  onListen?: (() => unknown) | undefined;
  /**
   * Receives each failure of the connection, which reopens by itself, and any error that the other
   * callbacks throw.
   */
  onError?: ((error: unknown) => unknown) | undefined;
}

/** The result of `db.listen`. A listener keeps the process alive until it is closed. */
export interface Listener {
  close(): Promise<void>;
}

export interface ChunkOptions {
  /** The number of rows in each chunk but the last. The default is 1,000. */
  chunkSize?: number | undefined;
}

export interface PageOptions<Attribute extends string> {
  /** The sort keys, written as for `sql.orderBy`. The order must be unique, so end it with the key. */
  orderBy: SortKey<Attribute> | readonly SortKey<Attribute>[];
  /** The maximum number of rows in the page. The default is 20. */
  size?: number | undefined;
  /** The `next` token of the previous page. Leave it out for the first page. */
  after?: string | null | undefined;
}

/** The result of `db.queryPage`. */
export interface Page<Row> {
  rows: Row[];
  /**
   * The token to pass as `after` for the next page, or `undefined` on the last page. It is safe in
   * a URL, and is not a secret.
   */
  next: string | undefined;
}

type AttributesOf<Source> = keyof (Source extends AnyTablename
  ? Source["~fromsql"]["tags"]
  : TagsOf<Source>) &
  string;

/** A running query. A query with `$<name>` parameters runs only once it is bound. */
export interface Query<Result> extends Promise<Result> {
  /**
   * Runs the query with these values for its `$<name>` parameters.
   *
   * @example
   * await db.query(User)`FROM users WHERE id = $<id>`.bind({ id });
   */
  bind(values: object): Promise<Result>;
}

/** A query that runs when a loop asks for its rows. */
export interface Chunks<Row> extends AsyncIterable<Row[]> {
  /**
   * Binds these values to the query's `$<name>` parameters.
   *
   * @example
   * const chunks = db.queryChunks(User)`FROM users WHERE id > $<id>`.bind({ id });
   * for await (const rows of chunks) console.log(rows.length);
   */
  bind(values: object): AsyncIterable<Row[]>;
}

/** A statement as it would be sent. */
export interface CompiledQuery {
  text: string;
  params: Parameter[];
}

/** This type exists only for its name, which the compiler shows to whoever passes a string. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
interface SqlInBackticksWithoutParentheses extends TemplateStringsArray {}

/** A tag for a template of SQL. */
export interface SqlTag<Result, Method extends string, Source, Name extends string = string> {
  (strings: SqlInBackticksWithoutParentheses, ...values: unknown[]): Result;
  /** This member exists only in the type, where the analyzer reads it. */
  readonly "~fromsql"?: { is: "query"; method: Method; model: Source; database: Name };
}

/**
 * A database, or one of its transactions. `Name` is its `name` option, by which the checker finds
 * its schema.
 */
export interface Database<Name extends string = string> {
  /**
   * Returns all rows. Where the text starts with FROM, the SELECT is generated. With a lone tag as
   * the model, the result is an array of its values.
   *
   * @example
   * const users = await db.query(User)`FROM users WHERE id IN (${ids})`;
   */
  query<Source extends ModelOrTable | AnyTag>(
    this: AsModel<Source>,
    model: Source,
  ): SqlTag<Query<ValueOf<Source>[]>, "query", Source, Name>;

  /**
   * Returns the first row, or rejects with `NotFoundError`.
   *
   * @example
   * const { n } = await db.queryOne({ n: column.int() })`SELECT count(*) AS n FROM users`;
   */
  queryOne<Source extends ModelOrTable | AnyTag>(
    this: AsModel<Source>,
    model: Source,
  ): SqlTag<Query<ValueOf<Source>>, "queryOne", Source, Name>;

  /**
   * Returns the first row, or `undefined`.
   *
   * @example
   * const user = await db.queryOptional(User)`FROM users WHERE id = ${id}`;
   */
  queryOptional<Source extends ModelOrTable | AnyTag>(
    this: AsModel<Source>,
    model: Source,
  ): SqlTag<Query<ValueOf<Source> | undefined>, "queryOptional", Source, Name>;

  /**
   * Streams the rows, as they were when the query began. Leaving the loop ends the query.
   *
   * @example
   * for await (const chunk of db.queryChunks(User, { chunkSize: 100 })`FROM users`) console.log(chunk);
   */
  queryChunks<Source extends ModelOrTable | AnyTag>(
    this: AsModel<Source>,
    model: Source,
    options?: ChunkOptions,
  ): SqlTag<Chunks<ValueOf<Source>>, "queryChunks", Source, Name>;

  /**
   * Returns one page of a query that has no ORDER BY or LIMIT. No row is skipped or repeated when
   * others are inserted or deleted.
   *
   * @example
   * const first = await db.queryPage(User, { orderBy: ["name", "id"], size: 20 })`FROM users`;
   * const second = await db.queryPage(User, { orderBy: ["name", "id"], after: first.next })`FROM users`;
   */
  queryPage<Source extends ModelLike | AnyTablename>(
    model: Source,
    options: NoInfer<PageOptions<AttributesOf<Source>>>,
  ): SqlTag<Query<Page<ValueOf<Source>>>, "queryPage", Source, Name>;

  /**
   * Runs one statement, and counts the rows that it inserted, updated or deleted.
   *
   * @example
   * const { rowsAffected } = await db.exec`DELETE FROM users WHERE id = ${id}`;
   */
  readonly exec: SqlTag<Query<{ rowsAffected: number }>, "exec", undefined, Name>;

  /**
   * Runs several statements without parameters, such as a schema file.
   *
   * @example
   * await db.execScript("CREATE TABLE a (id int); CREATE TABLE b (id int);");
   */
  execScript(text: string): Promise<void>;

  /**
   * Returns the text and parameters that a query would send, and runs nothing.
   *
   * @example
   * const { text, params } = db.compile(User)`FROM users WHERE id = ${id}`;
   */
  compile<Source extends ModelLike | AnyTag | undefined = undefined>(
    model?: Source,
    namedValues?: object,
  ): SqlTag<CompiledQuery, "compile", Source, Name>;

  /**
   * Returns the row with this key, or rejects with `NotFoundError`.
   *
   * @example
   * const user = await db.get(users, id);
   */
  get<Target extends TableOrModel>(
    this: AsTable<Target>,
    table: Target,
    idOrRecord: NoInfer<KeyOrRecord<Target>>,
  ): Promise<TableRow<Target>>;

  /**
   * Returns the row with this key, or `undefined`.
   *
   * @example
   * const user = await db.getOptional(users, id);
   */
  getOptional<Target extends TableOrModel>(
    this: AsTable<Target>,
    table: Target,
    idOrRecord: NoInfer<KeyOrRecord<Target>>,
  ): Promise<TableRow<Target> | undefined>;

  /**
   * Inserts a record, leaving out `undefined` and `null` so that defaults apply. Returns the row as
   * stored.
   *
   * @example
   * const { id } = await db.insert(users, { name: "Ada" });
   */
  insert<Target extends TableOrModel>(
    this: AsTable<Target>,
    table: Target,
    record: NoInfer<Insert<Target>>,
  ): Promise<TableRow<Target>>;

  /**
   * Works like `insert` for any number of records, all or none. Returns their keys, in input order.
   *
   * @example
   * const keys = await db.insertMany(users, [{ name: "Ada" }, { name: "Grace" }]);
   */
  insertMany<Target extends TableOrModel>(
    this: AsTable<Target>,
    table: Target,
    records: readonly NoInfer<Insert<Target>>[],
  ): Promise<KeyOf<Target>[]>;

  /**
   * Inserts a record, or updates the row that matches it. `null` is written. Returns the row as stored.
   *
   * @example
   * await db.upsert(users, { name: "Ada", age: 37 }, { on: ["name"] });
   */
  upsert<Target extends TableOrModel>(
    this: AsTable<Target>,
    table: Target,
    record: NoInfer<Insert<Target>>,
    options?: NoInfer<UpsertOptions<Target>>,
  ): Promise<TableRow<Target>>;

  /**
   * Works like `upsert` for any number of records, all or none, in input order. Returns their keys.
   *
   * @example
   * await db.upsertMany(users, [{ name: "Ada" }, { name: "Grace" }], { on: ["name"] });
   */
  upsertMany<Target extends TableOrModel>(
    this: AsTable<Target>,
    table: Target,
    records: readonly NoInfer<Insert<Target>>[],
    options?: NoInfer<UpsertOptions<Target>>,
  ): Promise<KeyOf<Target>[]>;

  /**
   * Sets what is given in the row with this key, leaving out `undefined` and `null`.
   *
   * @example
   * await db.patch(users, { id, name: "Ada Lovelace" });
   */
  patch<Target extends TableOrModel>(
    this: AsTable<Target>,
    table: Target,
    record: NoInfer<Patch<Target>>,
  ): Promise<void>;

  /**
   * Works like `patch`, but `null` is written as NULL.
   *
   * @example
   * await db.update(users, { id, age: null });
   */
  update<Target extends TableOrModel>(
    this: AsTable<Target>,
    table: Target,
    record: NoInfer<Update<Target>>,
  ): Promise<void>;

  /**
   * Deletes one row by its key.
   *
   * @example
   * await db.delete(users, id);
   */
  delete<Target extends TableOrModel>(
    this: AsTable<Target>,
    table: Target,
    idOrRecord: NoInfer<KeyOrRecord<Target>>,
  ): Promise<void>;

  /**
   * Commits when the callback resolves, and rolls back when it throws. Only the
   * calls on `tx` are in the transaction. On `tx` itself, this is a savepoint.
   *
   * @example
   * await db.transaction(async (tx) => {
   *   const user = await tx.insert(users, { name: "Ada" });
   *   await tx.insert(posts, { userId: user.id, title: "Notes" });
   * });
   */
  transaction<Result>(
    callback: (tx: Database<Name>) => Result | Promise<Result>,
    options?: TransactionOptions,
  ): Promise<Result>;

  /**
   * Runs the callback with a `Database` on one connection, outside any transaction. The connection is
   * closed afterwards, and its settings, locks and temporary tables end with it.
   *
   * @example
   * await db.withConnection(async (own) => {
   *   await own.execScript("CREATE TEMPORARY TABLE picked (id int)");
   *   await own.transaction((tx) => tx.query(User)`FROM users`);
   * });
   */
  withConnection<Result>(
    callback: (own: Database<Name>) => Result | Promise<Result>,
  ): Promise<Result>;

  /**
   * Calls `onPayload` with each notification on a PostgreSQL channel. Resolves once the server listens.
   *
   * @example
   * const db = pglite();
   * const listener = await db.listen("jobs", (payload) => console.log(payload));
   * await listener.close();
   * await db.close();
   */
  listen(
    channel: string,
    onPayload: (payload: string) => unknown,
    options?: ListenOptions,
  ): Promise<Listener>;

  /**
   * Returns this database with calls that the signal cancels. They reject with its reason.
   *
   * @example
   * await db.withSignal(AbortSignal.timeout(500)).query(User)`FROM users`;
   */
  withSignal(signal: AbortSignal): Database<Name>;

  /**
   * This database, with its reads spread over the `replicas`, which may lag. Writes and
   * transactions stay on the primary, and so do reads while no replica is up.
   *
   * @example
   * const users = await db.replica.query(User)`FROM users`;
   */
  readonly replica: Database<Name>;

  /**
   * Lets the calls that have begun finish, and closes what fromsql opened.
   *
   * @example
   * process.once("SIGTERM", () => db.close());
   */
  close(): Promise<void>;

  /** This member exists only in the type, where the analyzer reads it. */
  readonly "~fromsql"?: { is: "database"; database: Name };
}
