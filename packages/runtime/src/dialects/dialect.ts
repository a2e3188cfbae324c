import type { WriteDialect } from "../plans/write-dialect.js";
import type { SessionDialect } from "../session/session-dialect.js";
import type { OptionRule } from "../support/options.js";
import type { PageRules } from "./page-rules.js";
import type { Writer } from "./writer.js";

/** All that one kind of database differs in. Each lower layer declares the part that it needs. */
export interface Dialect extends WriteDialect, SessionDialect {
  /** Called for each database that is opened. */
  createWriter(): Writer;
  /** Each row of an upsert gets a statement of its own, so any rows may share a batch. */
  readonly upsertsRowByRow?: boolean;
  /** The options that only this kind of database takes. */
  readonly optionRules?: Readonly<Record<string, OptionRule>>;
  readonly pages: PageRules;
  readonly hasNotifications: boolean;
  /** Its `db.system.name` in OpenTelemetry. */
  readonly telemetryName: string;
  /** The `db.response.status_code` of a driver's error, where that is not its `code`. */
  statusCode?(error: object): string | undefined;
}
