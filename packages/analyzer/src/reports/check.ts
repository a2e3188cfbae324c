import type ts from "typescript";
import type { ConfigProblem } from "../config/config.js";
import type { Context } from "../describe/context.js";
import type { Fix, Range, Related } from "../ranges.js";
import { memberNamed, rangeOf, type Source } from "../source/source.js";
import type { Written } from "../source/flow/values.js";
import type { ModelUsage, Usages } from "../source/usages.js";

/** One fault, as a check reports it. */
export interface Report {
  readonly range: Range;
  readonly message: string;
  /** The query or tag before which a `fromsql-ignore` comment counts. */
  readonly subject: ts.Node;
  readonly fixes?: readonly Fix[];
  readonly related?: Related | undefined;
  /**
   * The text at fault, if that is outside the query. `range` is then the interpolation that brings
   * the text in, and the fixes are for the text's file.
   */
  readonly elsewhere?: Written | undefined;
  /** The fault in a config or schema file that this report passes on. */
  readonly problem?: ConfigProblem | undefined;
}

/** A report without its subject, which the caller adds. */
export type Found = Omit<Report, "subject">;

export type Check = (
  source: Context,
  usages: Usages,
  problems: readonly ConfigProblem[],
) => readonly Report[];

/** A hint shows only in editors, and fails nothing unless it is asked to. */
export type Severity = "error" | "warning" | "hint";

/** Each file in `checks/` exports one of these. */
export interface FindingKind {
  readonly code: string;
  /** The numeric code for tsserver, which takes no names. Like `code`, it never changes. */
  readonly number: number;
  readonly severity: Severity;
  readonly summary: string;
  readonly check: Check;
}

/**
 * Returns where to show a fault of an attribute: on its name if that is written out in this call,
 * or else on the argument.
 */
export function attributePlace(
  source: Source,
  { node }: ModelUsage,
  attribute: string,
): Pick<Report, "range" | "subject"> {
  const member = memberNamed(source, node, attribute);
  return { range: rangeOf(member?.name ?? member ?? node), subject: member ?? node };
}
