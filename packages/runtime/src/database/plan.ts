import { UsageError } from "../errors.js";
import { ModelDefinition, toModel } from "../model/model.js";
import type { Operation } from "../model/modifier.js";
import type { Binding } from "../statement/binding.js";
import type { Effect } from "../statement/outline.js";
import { selectWithJoinModelMessage } from "../statement/select.js";
import type { ListSlot, Shape } from "../statement/shape.js";
import { BoundedCache } from "../support/bounded-cache.js";
import type { Reading, Statement } from "./adapter.js";
import { layoutOf } from "./decode/layout.js";
import { ModelReading, type ResultPlan } from "./decode/reading.js";

/** A statement with its row decoders: all that is left to do is to bind values and run it. */
export class Plan implements Statement {
  readonly text: string;
  readonly reusable: boolean;
  readonly writes: boolean;
  readonly #result: ResultPlan | undefined;
  readonly #readings = new Map<Operation, ModelReading>();

  constructor(text: string, effect: Effect, result?: ResultPlan) {
    this.text = text;
    this.reusable = effect !== "other";
    this.writes = effect === "writes" || effect === "other";
    this.#result = result;
  }

  /** `op` must come from `operationOf`, which keeps their number small. */
  reading(op: Operation): Reading<unknown> {
    let reading = this.#readings.get(op);
    if (reading === undefined) {
      this.#readings.set(op, (reading = new ModelReading(this.#result!, op)));
    }
    return reading;
  }
}

function buildPlan({ shape, lists }: Binding, model?: ModelDefinition): Plan {
  if (model === undefined) return new Plan(shape.render(undefined, lists), shape.effect);
  if (model.isJoin && !shape.generatesSelect) {
    throw new UsageError("select-with-join-model", selectWithJoinModelMessage);
  }
  const layout = layoutOf(model);
  const groups = layout.map(({ alias, attributes }) => ({
    alias,
    columns: attributes.map(({ column }) => column),
  }));
  return new Plan(shape.render(groups, lists), shape.effect, {
    layout,
    dialect: shape.dialect,
    isGenerated: shape.generatesSelect,
    writes: shape.effect === "writes",
  });
}

const recentModels = 16;
const listVariants = 64;

/** The plans of one text. */
class Plans {
  #modelless: Plan | undefined;
  readonly #byIdentity = new WeakMap<object, Plan>();
  /** For models that are made anew on each call. */
  readonly #byStructure: { model: ModelDefinition; plan: Plan }[] = [];
  #variants: BoundedCache<string, Plans> | undefined;

  withLists(lists: readonly ListSlot[]): Plans {
    if (lists.length === 0) return this;
    const variants = (this.#variants ??= new BoundedCache(listVariants));
    const key = lists.map(({ position, form }) => `${position} ${form}`).join();
    return variants.get(key) ?? variants.set(key, new Plans());
  }

  withoutModel(binding: Binding): Plan {
    return (this.#modelless ??= buildPlan(binding));
  }

  withModel(binding: Binding, source: unknown): Plan {
    const known = source instanceof ModelDefinition ? this.#byIdentity.get(source) : undefined;
    if (known !== undefined) return known;
    for (const { model, plan } of this.#byStructure) if (model.equals(source)) return plan;
    const model = toModel(source);
    const plan = buildPlan(binding, model);
    this.#byIdentity.set(model, plan);
    if (this.#byStructure.unshift({ model, plan }) > recentModels) this.#byStructure.pop();
    return plan;
  }
}

const plansByShape = new WeakMap<Shape, Plans>();

export function plansFor({ shape, lists }: Binding): Plans {
  let plans = plansByShape.get(shape);
  if (plans === undefined) plansByShape.set(shape, (plans = new Plans()));
  return plans.withLists(lists);
}

const operations = new BoundedCache<string, Operation>(1000);

export function operationOf(driverName: string, method: string): Operation {
  const key = `${method} ${driverName}`;
  return operations.get(key) ?? operations.set(key, Object.freeze({ method, driverName }));
}
