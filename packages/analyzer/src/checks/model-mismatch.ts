import { modelReports } from "../generate/model-reports.js";
import { refusedModels } from "../matching/refused-models.js";
import { checkInsert } from "../matching/written-values.js";
import type { Check, FindingKind } from "../reports/check.js";

const check: Check = (source, usages) => {
  const catalog = source.schema?.catalog;
  const inserts = usages.calls.filter(({ name }) => /^(?:insert|upsert)(?:Many)?$/.test(name));
  return [
    ...refusedModels(source, usages),
    ...modelReports(source, usages, "model-mismatch"),
    ...inserts.flatMap(({ node }) => (catalog ? checkInsert(source, catalog, node) : [])),
  ];
};

export const modelMismatch = {
  code: "model-mismatch",
  number: 770012,
  severity: "error",
  summary: "A model does not fit its result or table",
  check,
} as const satisfies FindingKind;
