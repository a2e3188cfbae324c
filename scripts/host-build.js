/** The tsdown settings that every host shares. The analyzer is bundled, from source. */
export function hostBuild(settings) {
  return {
    dts: false,
    fixedExtension: false,
    inputOptions: { resolve: { conditionNames: ["fromsql-source", "node", "import", "default"] } },
    ...settings,
  };
}
