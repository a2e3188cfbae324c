import { duplicateColumn } from "../checks/duplicate-column.js";
import { ignoredNull } from "../checks/ignored-null.js";
import { ineffectiveSql } from "../checks/ineffective-sql.js";
import { invalidConfig } from "../checks/invalid-config.js";
import { invalidParameter } from "../checks/invalid-parameter.js";
import { invalidSql } from "../checks/invalid-sql.js";
import { mixedTags } from "../checks/mixed-tags.js";
import { modelMismatch } from "../checks/model-mismatch.js";
import { outsideTransaction } from "../checks/outside-transaction.js";
import { parameterMismatch } from "../checks/parameter-mismatch.js";
import { possibleMismatch } from "../checks/possible-mismatch.js";
import { possibleNull } from "../checks/possible-null.js";
import { selectWithJoinModel } from "../checks/select-with-join-model.js";
import { selectlessJoin } from "../checks/selectless-join.js";
import { sessionState } from "../checks/session-state.js";
import { skippedMigration } from "../checks/skipped-migration.js";
import { uncheckedQuery } from "../checks/unchecked-query.js";
import { unknownModifier } from "../checks/unknown-modifier.js";
import { unknownTablename } from "../checks/unknown-tablename.js";
import { unsafeSql } from "../checks/unsafe-sql.js";
import type { ConfigProblem } from "../config/config.js";
import type { Fix, Range, Related } from "../ranges.js";
import type { Severity } from "../reports/check.js";

const kinds = [
  mixedTags,
  unknownModifier,
  selectlessJoin,
  selectWithJoinModel,
  unknownTablename,
  duplicateColumn,
  invalidParameter,
  outsideTransaction,
  ignoredNull,
  unsafeSql,
  invalidSql,
  modelMismatch,
  parameterMismatch,
  invalidConfig,
  sessionState,
  possibleMismatch,
  ineffectiveSql,
  uncheckedQuery,
  skippedMigration,
  possibleNull,
];

export type FindingCode = (typeof kinds)[number]["code"];

export const findingKinds = Object.fromEntries(
  kinds.map((kind) => [kind.code, kind] as const),
) as Readonly<Record<FindingCode, (typeof kinds)[number]>>;

export interface Finding extends Range {
  readonly code: FindingCode;
  readonly severity: Severity;
  readonly message: string;
  readonly fixes: readonly Fix[];
  readonly related?: Related | undefined;
  /**
   * The fault in a config or schema file that this finding passes on. A host that can do so shows
   * the fault in that file instead.
   */
  readonly problem?: ConfigProblem | undefined;
}
