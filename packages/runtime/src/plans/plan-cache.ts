// Finds the plan for a shape and a model, so that a text is rendered once.
import { UsageError } from "../errors.js";
import { ColumnTag } from "../model/column.js";
import { invalidModel, ModelDefinition, toReadModel } from "../model/model.js";
import type { RowDialect } from "../rows/cell-reader.js";
import { layoutOf } from "../rows/layout.js";
import type { Binding } from "../statement/binding.js";
import { namelessMessage } from "../statement/compose.js";
import { selectWithJoinModelMessage } from "../statement/select.js";
import { Shape, type SlotForm } from "../statement/shape.js";
import { BoundedCache } from "../support/bounded-cache.js";
import { Plan } from "./plan.js";

function buildPlan(
  { shape, forms = [] }: Binding,
  model: ModelDefinition,
  dialect: RowDialect,
): Plan {
  if (model.isJoin && !shape.generatesSelect) {
    throw new UsageError("select-with-join-model", selectWithJoinModelMessage);
  }
  const [first] = model.tags;
  if (
    model.isLone &&
    shape.generatesSelect &&
    first instanceof ColumnTag &&
    first.name === undefined
  )
    throw invalidModel(namelessMessage);
  const layout = layoutOf(model);
  const groups = layout.map(({ alias, attributes }) => ({
    alias,
    columns: attributes.map(({ column }) => column),
  }));
  return new Plan(shape.render(groups, forms), shape.effect, {
    layout,
    dialect,
    isGenerated: shape.generatesSelect,
    writes: shape.effect === "writes",
  });
}

const recentModels = 16;

const variants = 64;

/** Limits the total text of one shape's variants. On MySQL the text grows with a list's length. */
const variantBytes = 256 * 1024;

/** Caches the plans of one text, by model. */
class Plans {
  #modelless: Plan | undefined;
  readonly #byIdentity = new WeakMap<object, Plan>();
  /** This list finds the plans of models that are created anew on each call. */
  readonly #byStructure: { model: ModelDefinition; plan: Plan }[] = [];
  #variants: BoundedCache<string, Plans> | undefined;

  withForms(forms: readonly SlotForm[], size: number): Plans {
    const known = (this.#variants ??= new BoundedCache(variants, { bytes: variantBytes }));
    const key = forms.map(({ position, list, cast }) => `${position} ${list} ${cast}`).join();
    return known.get(key) ?? known.set(key, new Plans(), size);
  }

  withoutModel({ shape, forms = [] }: Binding): Plan {
    return (this.#modelless ??= new Plan(shape.render(undefined, forms), shape.effect));
  }

  withModel(binding: Binding, source: unknown, dialect: RowDialect): Plan {
    const known = source instanceof ModelDefinition ? this.#byIdentity.get(source) : undefined;
    if (known !== undefined) return known;
    for (const { model, plan } of this.#byStructure) if (model.equals(source)) return plan;
    const model = toReadModel(source);
    const plan = buildPlan(binding, model, dialect);
    this.#byIdentity.set(model, plan);
    if (this.#byStructure.unshift({ model, plan }) > recentModels) this.#byStructure.pop();
    return plan;
  }
}

const plansByShape = new WeakMap<Shape, Plans>();

export function plansFor({ shape, forms, params }: Binding): Plans {
  let plans = plansByShape.get(shape);
  if (plans === undefined) plansByShape.set(shape, (plans = new Plans()));
  return forms ? plans.withForms(forms, 4 * (shape.code.length + params.length)) : plans;
}
