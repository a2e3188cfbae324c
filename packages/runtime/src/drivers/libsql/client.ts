// These types describe the parts of @libsql/client that fromsql uses.

export interface ClientStatement {
  readonly sql: string;
  readonly args: unknown[];
}

export interface Result {
  readonly columns: string[];
  readonly rows: ArrayLike<unknown>[];
}

export type TransactionMode = "write" | "read" | "deferred";

export interface Runner {
  execute(statement: ClientStatement): Promise<Result>;
  /** A client runs the statements in a transaction of their own. A transaction ignores `mode`. */
  batch(statements: ClientStatement[], mode: "write"): Promise<Result[]>;
  executeMultiple(script: string): Promise<void>;
}

export interface Transaction extends Runner {
  readonly closed: boolean;
  commit(): Promise<void>;
  rollback(): Promise<void>;
  close(): void;
}

export interface Client extends Runner {
  readonly protocol: string;
  transaction(mode: TransactionMode): Promise<Transaction>;
}
