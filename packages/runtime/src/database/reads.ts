// Implements `query`, `queryOne` and `queryOptional`.

import { NotFoundError } from "../errors.js";
import { invalidModel, ModelDefinition } from "../model/model.js";
import { plansFor } from "../plans/plan-cache.js";
import type { ReadPlan } from "../plans/read-plan.js";
import type { Connection } from "../session/adapter.js";
import { performWork, type Work } from "../session/perform.js";
import type { Session } from "../session/session.js";
import type { Binding } from "../statement/binding.js";
import { isTemplate } from "../statement/fragment.js";
import type { Parameter } from "../statement/text-dialect.js";
import { arePlain } from "../statement/values.js";
import type { Awaitable } from "../support/awaitable.js";
import type { Context } from "./context.js";
import { asQuery, bindTemplate, started, startQuery, unbound, type Tag } from "./template-call.js";

const results = {
  query: undefined,
  queryOne(rows: unknown[]): unknown {
    if (rows.length > 0) return rows[0];
    throw new NotFoundError("queryOne found no row. Where there may be none, use queryOptional.");
  },
  queryOptional: (rows: unknown[]): unknown => rows[0],
};

export type ReadMethod = ReadPlan["method"];

class Read implements Work<unknown> {
  readonly #read: ReadPlan;
  readonly #params: readonly Parameter[];

  constructor(read: ReadPlan, params: readonly Parameter[]) {
    this.#read = read;
    this.#params = params;
  }

  get control(): string | undefined {
    return this.#read.control;
  }

  get onlyReads(): boolean {
    return this.#read.onlyReads;
  }

  get isPlainRead(): boolean {
    return this.#read.isPlainRead;
  }

  run(connection: Connection): Awaitable<unknown> {
    const { plan, reading, pick } = this.#read;
    const rows = plan.query(connection, this.#params, reading);
    if (pick === undefined) return rows;
    return Array.isArray(rows) ? pick(rows) : rows.then(pick);
  }
}

function planRead(
  context: Context,
  method: ReadMethod,
  model: unknown,
  binding: Binding,
): ReadPlan {
  const plan = plansFor(binding).withModel(binding, model, context.dialect);
  return {
    method,
    model,
    plan,
    reading: plan.reading(context.operations[method]),
    pick: results[method],
    control: binding.shape.transactionControl,
    onlyReads: binding.shape.effect === "reads",
    isPlainRead: binding.shape.isPlainRead,
    paramCount: binding.params.length,
  };
}

function startRead(
  context: Context,
  session: Session,
  method: ReadMethod,
  model: unknown,
  strings: TemplateStringsArray,
  values: unknown[],
): unknown {
  const isRepeatable = model instanceof ModelDefinition && !model.hasSql && arePlain(values);
  const bind = (): Binding => bindTemplate(context, model, strings, values);
  return startQuery(session, bind, (binding) => {
    const read = planRead(context, method, model, binding);
    if (isRepeatable && !binding.shape.hasNames) context.lastReads.set(strings, read);
    return new Read(read, binding.params);
  });
}

/**
 * Returns the template tag for `db.query(model)`. When a call site runs again with the same model
 * and plain values, one lookup finds its plan.
 */
export function readTag(
  context: Context,
  session: Session,
  method: ReadMethod,
  model: unknown,
  extra: unknown,
): Tag<unknown> {
  const tag: Tag<unknown> = (strings, ...values) => {
    const last = context.lastReads.get(strings);
    const isSame = last !== undefined && last.model === model && last.method === method;
    if (!isSame || values.length !== last.paramCount || !arePlain(values)) {
      return startRead(context, session, method, model, strings, values);
    }
    return asQuery(session, performWork(session, new Read(last, values)));
  };
  if (extra === undefined && model instanceof ModelDefinition) return tag;
  const isMisused = extra !== undefined || typeof model === "string" || isTemplate(model);
  return isMisused ? rejectWhenAwaited(tag, session, method) : tag;
}

/**
 * Makes the tag reject when it is awaited, for a caller who passed the SQL in parentheses or left
 * the model out. Awaiting the tag would otherwise return a function, and run nothing.
 */
function rejectWhenAwaited<Result>(
  tag: Tag<Result>,
  session: Session,
  method: string,
): Tag<Result> {
  const reject = unbound(() =>
    started(session, () => {
      throw invalidModel(
        `${method} takes a model in parentheses, and then the SQL as a template: db.${method}(User)\`FROM users\`.`,
      );
    }),
  );
  return Object.assign(tag, { then: reject.then, catch: reject.catch });
}
