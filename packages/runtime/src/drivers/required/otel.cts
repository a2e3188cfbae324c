export = {
  name: "@opentelemetry/api",
  load(fail: (cause: unknown) => never): unknown {
    try {
      return require("@opentelemetry/api");
    } catch (cause) {
      return fail(cause);
    }
  },
};
