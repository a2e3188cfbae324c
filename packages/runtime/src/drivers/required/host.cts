/** Whether `require` gives the host's own modules. */
export = function reachesHost(): boolean {
  try {
    return require("node:net") !== undefined;
  } catch {
    return false;
  }
};
