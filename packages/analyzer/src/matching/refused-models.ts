// Finds the models that the runtime refuses where they are used, whatever the schema.
import { namelessMessage, storedModelMessage } from "fromsql/internal";
import type { Report } from "../reports/check.js";
import { checkStatements } from "../reports/variants.js";
import { modelAt } from "../source/models.js";
import { rangeOf, type Source } from "../source/source.js";
import { markerAt } from "../source/type-markers.js";
import type { QueryUsage, RuntimeCall, Usages } from "../source/usages.js";

/** Whether the query's model is one tag that names no column, as in `db.query(column.int())`. */
function hasNamelessTag(source: Source, { model, call }: QueryUsage): boolean {
  const given = call?.arguments[0];
  const name = model?.isLone && given ? markerAt(source, given)?.type("name") : undefined;
  return name !== undefined && (name.flags & source.ts.TypeFlags.Undefined) !== 0;
}

/** Reports a model from which the query's SELECT cannot be generated. */
function checkQuery(source: Source, query: QueryUsage): Report[] {
  const isNameless = hasNamelessTag(source, query);
  const place = query.call?.arguments[0] ?? query.node.tag;
  return checkStatements(source, query, ({ spliced, shape }) => {
    const message = spliced?.refusal ?? (isNameless && shape.generatesSelect && namelessMessage);
    return message ? [{ range: rangeOf(place), message }] : [];
  });
}

/** Reports a model with a computed attribute, where only stored columns will do. */
function checkStoredModel(source: Source, { name, node }: RuntimeCall): Report[] {
  if (name !== "table" && name !== "columns") return [];
  const given = node.arguments[name === "table" ? 1 : 0];
  const computed = modelAt(source, given)?.computed[0];
  if (!given || !computed) return [];
  const message = storedModelMessage(name === "table" ? "table()" : "sql.columns()", computed.name);
  return [{ range: rangeOf(given), subject: node, message }];
}

export function refusedModels(source: Source, { queries, calls }: Usages): Report[] {
  return [
    ...calls.flatMap((call) => checkStoredModel(source, call)),
    ...queries.flatMap((query) => checkQuery(source, query)),
  ];
}
