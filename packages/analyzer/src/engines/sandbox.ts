import type { DialectName } from "fromsql/internal";

/** A throwaway database, for a user's own migration command to run against. */
export interface Sandbox {
  readonly url: string;
  /**
   * The environment variables to set besides `DATABASE_URL`. A value of `undefined` removes one.
   */
  readonly variables: Readonly<Record<string, string | undefined>>;
  /** Returns the statements that create the schema, or `undefined` if nothing ever connected. */
  schema(): Promise<string[] | undefined>;
  close(): Promise<void>;
}

export type OpenSandbox = (dialect: DialectName) => Promise<Sandbox>;
