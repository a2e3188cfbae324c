import { commonOptionRules } from "../database/database.js";
import { aBoolean, aWholeNumber } from "../support/options.js";

/** The options of a database that is reached through a pool of connections. */
export interface ServerOptions {
  /**
   * The most connections in use at once, for each server. The default is the source's own limit, or
   * 10.
   */
  poolSize?: number | undefined;
  /** With `false`, no statement is kept prepared, as some poolers require. */
  prepare?: boolean | undefined;
  /** The servers for the reads of `db.replica`. Each is given in the same way as the primary. */
  replicas?: readonly (string | object)[] | undefined;
}

export const serverOptionRules = {
  ...commonOptionRules,
  poolSize: aWholeNumber(1),
  prepare: aBoolean,
  replicas: {
    expected: "an array of URLs, pool configs or pools",
    // For a missing entry, such as an unset variable, pg would connect to its default server.
    accepts: (value: unknown) => Array.isArray(value) && Array.from(value).every(Boolean),
  },
};
