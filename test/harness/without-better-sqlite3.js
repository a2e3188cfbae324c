// Hides better-sqlite3 from fromsql, as in a project that has not installed it.
import Module from "node:module";

const resolve = Module._resolveFilename;

Module._resolveFilename = function (request, parent, ...rest) {
  const isHidden = request === "better-sqlite3" && /runtime.dist/.test(parent?.filename);
  return resolve.call(this, request, isHidden ? null : parent, ...rest);
};
