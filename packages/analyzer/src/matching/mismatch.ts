import type { SqlType } from "../catalog.js";
import type { Found } from "../reports/check.js";
import type { ColumnInfo, ComputedInfo, PartInfo } from "../source/models.js";

/** A change to one attribute that would make it fit. */
export type AttributeRemedy =
  | { readonly kind: "orNull"; readonly attribute: ColumnInfo }
  | { readonly kind: "optional"; readonly attribute: PartInfo | ComputedInfo }
  | { readonly kind: "type" | "labels"; readonly attribute: ColumnInfo; readonly type: SqlType };

/** The change that would make a model fit. With "model", it is written anew from the query's columns. */
export type Remedy = AttributeRemedy | { readonly kind: "model" };

/** One way in which a model does not fit a result or a table. */
export interface Mismatch extends Found {
  readonly code: "model-mismatch" | "possible-mismatch" | "possible-null";
  readonly remedy?: Remedy | undefined;
  /** The cause is a stored column, so the mismatch holds for every query that reads it with this tag. */
  readonly isOfSchema?: boolean | undefined;
}
