// Makes fromsql load its drivers from the folder that FROMSQL_TEST_PEERS names, and prints each version.
import { existsSync } from "node:fs";
import Module from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const folder = process.env.FROMSQL_TEST_PEERS;
const require = Module.createRequire(join(folder, "package.json"));
const resolve = Module._resolveFilename;
const seen = new Set();

Module._resolveFilename = function (request, parent, ...rest) {
  const name = request.replace(/\/package\.json$/, "");
  const manifest = join(folder, "node_modules", name, "package.json");
  const isOurs = /[\\/](?:runtime|harness)[\\/]/.test(parent?.filename) && existsSync(manifest);
  if (!isOurs) return resolve.call(this, request, parent, ...rest);
  if (!seen.has(name)) console.log(`loads ${name}@${require(manifest).version}`);
  seen.add(name);
  return require.resolve(request);
};

// The tests import this one too, and the workspace's is compiled for one version of Node.
if (existsSync(join(folder, "node_modules/better-sqlite3"))) {
  const url = JSON.stringify(pathToFileURL(require.resolve("better-sqlite3")));
  const hook = `export const resolve = (name, context, next) => next(name === "better-sqlite3" ? ${url} : name, context);`;
  Module.register(`data:text/javascript,${encodeURIComponent(hook)}`);
}
