/** What a build of SQLite, or its driver, cannot do. */
export interface SqliteLimits {
  /** It has no `pow`. */
  readonly lacksMath?: boolean;
  /** The driver reads a text only up to a NUL. */
  readonly lacksNul?: boolean;
  /** It prints a REAL with a large exponent in digits that are off by a bit, as SQLite 3.51 does. */
  readonly misprintsReals?: boolean;
  readonly lacksInfinity?: boolean;
  /** Each call may get another connection. */
  readonly lacksSessions?: boolean;
  /** The server refuses PRAGMA query_only, so the driver enforces BEGIN READONLY in its place. */
  readonly lacksQueryOnly?: boolean;
  /** Each request is a round trip to a server, which takes time and may never end. */
  readonly isRemote?: boolean;
  /** Only a batch is all or none. */
  readonly lacksTransactions?: boolean;
}
