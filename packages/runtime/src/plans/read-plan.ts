// A call site that runs again can reuse its whole `ReadPlan`.
import type { Reading } from "../rows/result.js";
import { Plan } from "./plan.js";

/** A read plan holds all that a read needs besides its parameters. */
export interface ReadPlan {
  readonly method: "query" | "queryOne" | "queryOptional";
  readonly model: unknown;
  readonly plan: Plan;
  readonly reading: Reading<unknown>;
  readonly pick: ((rows: unknown[]) => unknown) | undefined;
  readonly control: string | undefined;
  readonly onlyReads: boolean;
  readonly isPlainRead: boolean;
  readonly paramCount: number;
}
