import { commonOptionRules } from "../database/database.js";
import { sqliteDialect } from "../dialects/sqlite/index.js";
import { aBoolean, aWholeNumber } from "../support/options.js";

/** All SQLite drivers accept these same options. */
export const sqliteOptionRules = {
  ...commonOptionRules,
  ...sqliteDialect().optionRules,
  poolSize: aWholeNumber(1),
  prepare: aBoolean,
};
