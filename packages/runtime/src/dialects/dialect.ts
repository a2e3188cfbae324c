import type { WriteDialect } from "../plans/write-dialect.js";
import type { SessionDialect } from "../session/session-dialect.js";
import type { OptionRule } from "../support/options.js";
import type { PageRules } from "./page-rules.js";
import type { Writer } from "./writer.js";

/**
 * Everything in which one kind of database differs from the others. Each lower layer declares the
 * part that it needs.
 */
export interface Dialect extends WriteDialect, SessionDialect {
  /** Creates the writer for a database, once each time that one is opened. */
  createWriter(): Writer;
  /** Whether each row of an upsert gets a statement of its own, so that any rows may share a batch. */
  readonly upsertsRowByRow?: boolean;
  /** The options that only this kind of database takes. */
  readonly optionRules?: Readonly<Record<string, OptionRule>>;
  readonly pages: PageRules;
  readonly hasNotifications: boolean;
  /** The database's `db.system.name` in OpenTelemetry. */
  readonly telemetryName: string;
  /** Returns the `db.response.status_code` of a driver's error. Missing if that is just its `code`. */
  statusCode?(error: object): string | undefined;
}
