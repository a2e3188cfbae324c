// Every call with a template uses this file to bind its values, and to offer `.bind` for `$<name>`.
import { hasSql, toReadModel } from "../model/model.js";
import { perform, type Work } from "../session/perform.js";
import type { Session } from "../session/session.js";
import { bindNames, bindValues, type Binding } from "../statement/binding.js";
import type { Context } from "./context.js";
import type { Query } from "./database-types.js";

/** A function that is used as the tag of a template literal. */
export type Tag<Result> = (strings: TemplateStringsArray, ...values: unknown[]) => Result;

export function bindTemplate(
  context: Context,
  model: unknown,
  strings: TemplateStringsArray,
  values: unknown[],
): Binding {
  const composition = hasSql(model) ? { model: toReadModel(model) } : undefined;
  const [shape, collected] = context.shapes.find(strings, values, context, composition);
  return bindValues(shape, collected);
}

/** This is `.bind` for a query that has no `$<name>`, and so is already running. */
function keepRunning<Result>(this: Promise<Result>): Promise<Result> {
  return this;
}

export function asQuery<Result>(session: Session, call: Promise<Result>): Query<Result> {
  const run = session.track(call) as Query<Result>;
  run.bind = keepRunning;
  return run;
}

export function started<Result>(session: Session, prepare: () => Work<Result>): Query<Result> {
  return asQuery(session, perform(session, prepare));
}

/** Creates a query with `$<name>` parameters, which does not run until it is bound or awaited. */
export function unbound<Result>(run: (values: unknown) => Promise<Result>): Query<Result> {
  return {
    bind: run,
    then: (onValue, onError) => run(undefined).then(onValue, onError),
    catch: (onError) => run(undefined).catch(onError),
    finally: (onSettled) => run(undefined).finally(onSettled),
    [Symbol.toStringTag]: "UnboundQuery",
  };
}

export function startQuery<Result>(
  session: Session,
  bind: () => Binding,
  toWork: (binding: Binding) => Work<Result>,
): Query<Result> {
  let binding: Binding;
  try {
    binding = bind();
  } catch (error) {
    return started(session, () => {
      throw error;
    });
  }
  if (!binding.shape.hasNames) return started(session, () => toWork(binding));
  return unbound((named) => started(session, () => toWork(bindNames(binding, named))));
}
