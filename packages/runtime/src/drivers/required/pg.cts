export = {
  name: "pg",
  load(fail: (cause: unknown) => never): unknown {
    try {
      return require("pg");
    } catch (cause) {
      return fail(cause);
    }
  },
};
