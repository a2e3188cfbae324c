export = {
  name: "mysql2",
  load(fail: (cause: unknown) => never): unknown {
    try {
      return require("mysql2");
    } catch (cause) {
      return fail(cause);
    }
  },
};
