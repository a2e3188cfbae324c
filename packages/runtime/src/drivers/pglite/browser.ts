// What a bundler takes for a browser, where it must see the import to ship PGlite's WASM.
// eslint-disable-next-line @typescript-eslint/no-restricted-imports
import { PGlite, protocol } from "@electric-sql/pglite";
import type * as Entry from "./index.js";
import { openPglite } from "./open.js";

export const pglite: typeof Entry.pglite = (source, options) =>
  openPglite(() => ({ PGlite, protocol }), source, options);
