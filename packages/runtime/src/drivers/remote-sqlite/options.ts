import { commonOptionRules } from "../../database/database.js";
import { sqliteDialect } from "../../dialects/sqlite/index.js";
import type { DatabaseOptions } from "../../session/options.js";
import { aBoolean, aWholeNumber } from "../../support/options.js";

export interface RemoteOptions extends DatabaseOptions {
  /** The most calls that run at once. */
  poolSize?: number | undefined;
  /** Accepted so that one set of options fits every database. These drivers keep nothing prepared. */
  prepare?: boolean | undefined;
}

export const remoteOptionRules = {
  ...commonOptionRules,
  ...sqliteDialect().optionRules,
  poolSize: aWholeNumber(1),
  prepare: aBoolean,
};
