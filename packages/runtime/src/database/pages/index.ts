// Implements `queryPage` with keyset pagination, so that rows which are inserted or deleted between
// two pages do not shift the others.
import { UsageError } from "../../errors.js";
import {
  invalidModel,
  TablenameTag,
  toReadModel,
  type ModelDefinition,
} from "../../model/model.js";
import { plansFor } from "../../plans/plan-cache.js";
import type { Plan } from "../../plans/plan.js";
import { layoutOf } from "../../rows/layout.js";
import { RawReading } from "../../rows/reading.js";
import type { Connection } from "../../session/adapter.js";
import type { Work } from "../../session/perform.js";
import type { Session } from "../../session/session.js";
import { bindValues, type Binding } from "../../statement/binding.js";
import { readOrder } from "../../statement/order.js";
import { then, type Awaitable } from "../../support/awaitable.js";
import { aWholeNumber, readOptions } from "../../support/options.js";
import type { Context } from "../context.js";
import type { Page, PageOptions, Query } from "../database-types.js";
import { startQuery, type Tag } from "../template-call.js";
import { Boundary, readKeys, type RawResult } from "./boundary.js";
import {
  addedParameters,
  PageQuery,
  pageWrapping,
  type BoundStatement,
  type PageKey,
} from "./statement.js";
import { readToken, toToken } from "./token.js";

interface PageRequest {
  readonly model: ModelDefinition;
  readonly keys: readonly PageKey[];
  /** A description of the sort order. A token is accepted only for the order that it was made for. */
  readonly order: string;
  readonly size: number;
  /** The keys of the row that the page follows. The first page has none. */
  readonly after: readonly unknown[] | undefined;
}

const checkedLater = { expected: "anything", accepts: () => true };
const pageRules = { orderBy: checkedLater, size: aWholeNumber(1, 1_000_000), after: checkedLater };

function requestOf(
  { dialect }: Context,
  source: unknown,
  given: PageOptions<string> | undefined,
): PageRequest {
  const options = readOptions("queryPage", given, pageRules);
  if (options.orderBy === undefined)
    throw new UsageError(
      "invalid-option",
      'queryPage needs an order that singles a row out, such as { orderBy: "id" }.',
    );
  const model = toReadModel(source);
  const [first] = model.tags;
  const flat = model.isLone ? first instanceof TablenameTag && first.model : !model.isJoin && model;
  if (!flat)
    throw invalidModel(
      "queryPage takes a flat model or a lone tablename. Add what else is needed with one() or many().",
    );
  const [part] = layoutOf(model);
  const keys = [...readOrder(flat, options.orderBy, "queryPage")].map(([at, isDescending]) => {
    const { name, column, allowsNull } = part!.attributes[at]!;
    return { attribute: name, column, isDescending, allowsNull: allowsNull || part!.isOptional };
  });
  const order = JSON.stringify([
    dialect.name,
    ...keys.map(({ column, isDescending }) => [column, isDescending]),
  ]);
  const token = options.after ?? undefined;
  const after = token === undefined ? undefined : readToken(token, order, keys.length);
  return { model, keys, order, size: options.size ?? 20, after };
}

/** A call of `queryPage`, with all of its values bound. */
export interface PageCall {
  readonly request: PageRequest;
  readonly binding: Binding;
  readonly plan: Plan;
  readonly query: PageQuery;
  /** The statement that reads the page, and one more row if there is one. */
  readonly page: BoundStatement;
}

/**
 * A write between a page and its check looks like a fault of the order, so the page is read up to
 * this many times.
 */
const mostReads = 8;

function readPage(
  { dialect, operations }: Context,
  { request, plan, query, page }: PageCall,
  connection: Connection,
): Awaitable<Page<unknown>> {
  const { keys, order, size, after } = request;

  const read = ({ statement, params }: BoundStatement): Awaitable<RawResult> => {
    const raw = new RawReading();
    return then(connection.query(statement, params, raw), (rows) => ({
      rows,
      columns: raw.columns,
    }));
  };

  const decodeRows = ({ rows, columns }: RawResult): unknown[] => {
    const decode = plan.reading(operations.queryPage).decoder(columns);
    return rows.slice(0, size).map((cells) => decode(cells));
  };

  /**
   * Returns the rows as the last page. Rows with a NULL that the model does not allow would sort
   * after that page and be missed, so one is looked for. Decoding it throws the error.
   */
  const asLastPage = (rows: unknown[]): Awaitable<Page<unknown>> => {
    const unreached = after && query.unreachedNull();
    if (unreached === undefined) return { rows, next: undefined };
    return then(read(unreached), (result) => {
      decodeRows(result);
      return { rows, next: undefined };
    });
  };

  const attempt = (mismatches: readonly string[]): Awaitable<Page<unknown>> =>
    then(read(page), (result) => {
      // A type that cannot be paged is refused even while all rows fit on one page.
      readKeys(result, 0, keys, dialect.pages);
      const rows = decodeRows(result);
      if (result.rows.length <= size) return asLastPage(rows);
      const boundary = new Boundary(result, keys, dialect.pages);
      const found = { rows, next: toToken(boundary.values, order) };
      if (boundary.isProven) return found;
      return boundary.findMismatch(query, read).then((mismatch) => {
        if (mismatch === undefined) return found;
        if (mismatches.includes(mismatch)) throw boundary.refusal();
        if (mismatches.length + 1 === mostReads) throw unstableOrder();
        return attempt([...mismatches, mismatch]);
      });
    });

  return attempt([]);
}

function unstableOrder(): UsageError {
  return new UsageError(
    "invalid-option",
    `queryPage found other rows at the page's end each of the ${mostReads} times that it read it. ` +
      'Sort by values that stay the same, and end "orderBy" with a unique attribute, such as the key.',
  );
}

export function pageWork(context: Context, call: PageCall): Work<Page<unknown>> {
  const { effect, isPlainRead } = call.binding.shape;
  return {
    onlyReads: effect === "reads",
    isPlainRead,
    run: (connection) => readPage(context, call, connection),
  };
}

export function pageTag<Result>(
  context: Context,
  session: Session,
  source: unknown,
  options: unknown,
  toWork: (context: Context, call: PageCall) => Work<Result>,
): Tag<Query<Result>> {
  const { dialect, shapes } = context;
  return (strings, ...values) => {
    let request: PageRequest;
    const bind = (): Binding => {
      request = requestOf(context, source, options as PageOptions<string>);
      const { model, keys } = request;
      const wrapping = pageWrapping(keys, dialect);
      const [shape, collected] = shapes.find(strings, values, context, { model, wrapping });
      return bindValues(shape, collected, addedParameters(keys));
    };
    return startQuery(session, bind, (binding) => {
      const { model, keys, after, size } = request;
      const plan = plansFor(binding).withModel(binding, model, dialect);
      const query = new PageQuery(plan, binding, keys, dialect);
      return toWork(context, { request, binding, plan, query, page: query.after(after, size + 1) });
    });
  };
}
