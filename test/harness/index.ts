// uvu by itself exits 0 when a hook throws, a non-Error is thrown, `.run()` is forgotten or an
// `.only` is left in. So tests are declared here, and are counted apart from uvu's own count.
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../..", import.meta.url));

const passName = process.env.FROMSQL_TEST_PASS ?? "direct";

/**
 * The behaviour suite runs in several passes. `direct` is the default path. `fallback` is a process that
 * forbids `new Function`, on pools of its own, by each driver's public interface. `pooler` goes through PgBouncer.
 */
export const pass = passName.replace(/^\w+-/, "");

/** `awkward-direct` and `awkward-fallback` are the same, on servers whose defaults are all awkward. */
export const isAwkward = passName.startsWith("awkward-");

/** `mysql-direct` runs MariaDB's tests on MySQL itself. */
export const isMysql = passName.startsWith("mysql-");

/** `remote-direct` reaches libSQL over HTTP, on the test server. Its `host` is `libsql`. */
export const isRemote = passName.startsWith("remote-");

/** In `node22-direct` and the like, the runtime or the SQLite driver that stands in for the usual one. */
export const host = isRemote ? "libsql" : /^(node\d+|bun|deno|libsql|d1)-/.exec(passName)?.[1];

export const declared = [];
export const skipped = [];
export const finalizers = [];

/**
 * The body gets `defer`, for what must run after it, pass or fail, and `folder`,
 * which makes a temporary one. With a reason in `skip`, the test is reported and not run.
 */
export function declare(name, body, { skip = undefined, timeout = 60_000 } = {}) {
  if (skip) return void skipped.push(`${name}: ${skip}`);
  declared.push({ name, timeout, run: () => withCleanup(body) });
}

/** A test that has no database of `testOn`, and so runs in the first pass alone. */
export function test(name, body, options) {
  if (passName === "direct") declare(name, body, options);
}

/** Runs after the file's last test. */
export function after(finalizer) {
  finalizers.unshift(finalizer);
}

export function temporaryFolder(defer) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "fromsql-test-")));
  defer(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

async function withCleanup(body) {
  const deferred = [];
  const defer = (step) => void deferred.unshift(step);
  const errors = [];
  const attempt = async (step) => step();
  await attempt(() => body({ defer, folder: () => temporaryFolder(defer) })).catch((error) =>
    errors.push(error),
  );
  for (const step of deferred) await attempt(step).catch((error) => errors.push(error));
  if (errors.length > 0) throw errors[0];
}

/** What the host's SQLite driver cannot do. See `sqlite-drivers.test.ts`. */
export const lacks = {
  transactions: host === "d1",
  infinity: host === "d1" || host === "libsql",
  negativeZero: ["deno", "libsql", "d1"].includes(host),
  nul: ["node22", "deno", "libsql"].includes(host),
};
