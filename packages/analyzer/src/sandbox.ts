// `fromsql snapshot` loads this entry point from beside the worker, where the engines' files are.
import type { DialectName } from "fromsql/internal";
import type { OpenSandbox, Sandbox } from "./engines/sandbox.js";

const openers: Partial<Record<DialectName, () => Promise<{ openSandbox(): Promise<Sandbox> }>>> = {
  postgres: () => import("./engines/postgres/sandbox.js"),
  sqlite: () => import("./engines/sqlite/sandbox.js"),
};

export const openSandbox: OpenSandbox = async (dialect) =>
  (await openers[dialect]!()).openSandbox();
