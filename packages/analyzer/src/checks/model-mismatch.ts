import { verdictOf } from "../source/verdicts.js";
import { checkStatements, type Check } from "./check.js";
import { checkResult } from "./result-mismatch.js";
import { checkInsert, checkTable } from "./table-mismatch.js";

export const modelMismatch: Check = (source, { queries, calls }) => {
  const catalog = source.schema?.catalog;
  if (catalog === undefined) return [];
  return [
    ...queries.flatMap((query) =>
      checkStatements(source, query.node, (statement) => {
        const verdict = verdictOf(source, query, statement);
        const isValid = typeof verdict === "object" && verdict.refusal === undefined;
        return isValid ? checkResult(source, catalog, query, statement, verdict) : [];
      }),
    ),
    ...calls.flatMap(({ name, node }) =>
      name === "table"
        ? checkTable(source, catalog, node)
        : /^(?:insert|upsert)(?:Many)?$/.test(name)
          ? checkInsert(source, catalog, node)
          : [],
    ),
  ];
};
