/** Whether `require` can load the host's built-in modules. */
export = function reachesHost(): boolean {
  try {
    return require("node:net") !== undefined;
  } catch {
    return false;
  }
};
