/** The limits of a build of SQLite, or of its driver. */
export interface SqliteLimits {
  /** The build has no math functions, such as `pow`. */
  readonly lacksMath?: boolean;
  /** The driver reads a text only up to a NUL. */
  readonly lacksNul?: boolean;
  /** The build prints a REAL with a large exponent in digits that are off by one bit, as 3.51 does. */
  readonly misprintsReals?: boolean;
  readonly lacksInfinity?: boolean;
  /** Each call may get another connection. */
  readonly lacksSessions?: boolean;
  /** The server refuses PRAGMA query_only, so the driver enforces BEGIN READONLY in its place. */
  readonly lacksQueryOnly?: boolean;
  /** Each request is a round trip to a server, which takes time and may never end. */
  readonly isRemote?: boolean;
  /** The database has no transactions, so only a batch is atomic. */
  readonly lacksTransactions?: boolean;
}
