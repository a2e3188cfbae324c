import { modelReports } from "../generate/model-reports.js";
import type { Check, FindingKind } from "../reports/check.js";

const check: Check = (source, usages) => modelReports(source, usages, "possible-null");

export const possibleNull = {
  code: "possible-null",
  number: 770020,
  severity: "warning",
  summary: "A tag without .orNull() reads what can be NULL",
  check,
} as const satisfies FindingKind;
