import type { DatabaseOptions } from "../../session/options.js";

export interface RemoteOptions extends DatabaseOptions {
  /** The most calls that run at once. */
  poolSize?: number | undefined;
  /**
   * This option is accepted so that one set of options fits every database. These drivers keep
   * nothing prepared.
   */
  prepare?: boolean | undefined;
}
