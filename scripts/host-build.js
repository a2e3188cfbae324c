/** The tsdown settings for all that bundles the analyzer, which is done from its source. */
export function hostBuild(settings) {
  return {
    dts: false,
    fixedExtension: false,
    // It is also a dependency, but only for its worker.
    deps: { alwaysBundle: ["@fromsql/analyzer"] },
    inputOptions: { resolve: { conditionNames: ["fromsql-source", "node"] } },
    ...settings,
  };
}
