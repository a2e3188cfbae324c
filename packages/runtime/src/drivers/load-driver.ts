// A driver is loaded when it is first needed, so that only the one in use has to be installed.
import { UsageError } from "../errors.js";
import { builtin } from "../support/host.js";
import reachesHost from "./required/host.cjs";

/**
 * The exports of a file in `required/`. Those files stay CommonJS in each build, because a bundler
 * follows their `require`, which may fail inside a `try` and, unlike `import()`, is synchronous.
 */
export interface Required {
  readonly name: string;
  load(fail: (cause: unknown) => never): unknown;
}

/** Matches the messages with which Node, Bun, Deno, Jest and bundlers report a missing package. */
const absence = /Cannot find|Could not (?:resolve|find)|Dynamic require of|No such module/;

/** Loads a package as `require` would in this file, or in the bundle that it has become part of. */
function requireHere(name: string): unknown {
  const own = builtin(name);
  if (own !== undefined) return own;
  const module = builtin("node:module");
  if (module === undefined) throw new Error(`Cannot find ${name} on this host`);
  return module.createRequire(import.meta.url ?? __filename)(name);
}

function fail(name: string, cause: unknown): never {
  const [line = ""] = String(Object(cause).message).split("\n");
  if (!line.split(/["'\s]/).includes(name) || !absence.test(line)) throw cause;
  throw new UsageError(
    "missing-driver",
    `The package ${name} is not installed. Run: npm install ${name}`,
    { cause },
  );
}

export function loadDriver<Driver>({ name, load }: Required): Driver {
  // esbuild's ESM bundle has no `require`, which a driver needs to load Node's sockets. The bundle
  // falls back on a global `require`, so one is provided.
  if (!reachesHost()) Object.assign(globalThis, { require: requireHere });
  return load((cause) => fail(name, cause)) as Driver;
}

/** Loads a driver with files of its own, such as an addon or WASM, which would not work in a bundle. */
export function loadUnbundled<Driver>(name: string): Driver {
  try {
    return requireHere(name) as Driver;
  } catch (cause) {
    return fail(name, cause);
  }
}
