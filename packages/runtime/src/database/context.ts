import type { Dialect } from "../dialects/dialect.js";
import type { Writer } from "../dialects/writer.js";
import type { Operation } from "../model/modifier.js";
import { operationOf } from "../plans/plan.js";
import type { ReadPlan } from "../plans/read-plan.js";
import { Shapes } from "../statement/shape.js";

const methods = [
  "query",
  "queryOne",
  "queryOptional",
  "queryChunks",
  "queryPage",
  "get",
  "getOptional",
  "insert",
  "insertMany",
  "upsert",
  "upsertMany",
] as const;

/** The state that a database shares with its transactions. */
export interface Context {
  readonly driverName: string;
  readonly dialect: Dialect;
  readonly shapes: Shapes;
  readonly lastReads: WeakMap<TemplateStringsArray, ReadPlan>;
  readonly writer: Writer;
  /** The `Operation` that a tag's `scan` receives, for each method that reads rows. */
  readonly operations: Readonly<Record<(typeof methods)[number], Operation>>;
}

const shapesByDialect = new WeakMap<Dialect, Shapes>();

export function createContext(driverName: string, dialect: Dialect): Context {
  const shapes = shapesByDialect.get(dialect) ?? new Shapes(dialect);
  shapesByDialect.set(dialect, shapes);
  const operations = Object.fromEntries(
    methods.map((method) => [method, operationOf(driverName, method)]),
  ) as Context["operations"];
  return {
    driverName,
    dialect,
    shapes,
    lastReads: new WeakMap(),
    writer: dialect.createWriter(),
    operations,
  };
}
