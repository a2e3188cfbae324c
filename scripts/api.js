// Usage: node scripts/api.js [FOLDER]
// Records in api/ what users' programs can rely on. A test fails where the record is out of date.
import { execFileSync } from "node:child_process";
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import eslintPlugin from "@fromsql/eslint-plugin";
import { Extractor, ExtractorConfig } from "@microsoft/api-extractor";
import { root } from "./stamp.js";

const output = resolve(process.argv[2] ?? join(root, "api"));
const read = (path) => readFileSync(join(root, path), "utf8");
const json = (value) => `\`\`\`json\n${JSON.stringify(value, undefined, 2)}\n\`\`\``;

/** The declarations that a package's entries lead to, exported or not, with a namespace for each entry. */
function declarations(name, { exports }) {
  const scratch = mkdtempSync(join(tmpdir(), "fromsql-api-"));
  for (const part of ["package.json", "dist"]) {
    cpSync(join(root, "packages", name, part), join(scratch, part), { recursive: true });
  }
  symlinkSync(join(root, "node_modules"), join(scratch, "node_modules"), "junction");
  const entries = Object.entries(exports)
    .map(([entry, target]) => [entry, target.import ?? target])
    .filter(([, target]) => /\.js$/.test(target));
  const lines = entries.map(([entry, target]) => {
    const space = entry === "." ? "main" : entry.slice(2);
    return `import * as ${space}Entry from "${target}"; export { ${space}Entry };`;
  });
  const main = join(scratch, "index.d.ts");
  writeFileSync(main, lines.join("\n"));
  const compilerOptions = { module: "preserve", target: "es2023", types: [], skipLibCheck: true };
  const quiet = { default: { logLevel: "none" } };
  const config = ExtractorConfig.prepare({
    configObject: {
      projectFolder: scratch,
      mainEntryPointFilePath: main,
      compiler: { overrideTsconfig: { compilerOptions, files: [main] } },
      apiReport: {
        enabled: true,
        reportFileName: "report",
        reportFolder: scratch,
        reportTempFolder: scratch,
        includeForgottenExports: true,
      },
      newlineKind: "lf",
      messages: { extractorMessageReporting: quiet, tsdocMessageReporting: quiet },
    },
    packageJsonFullPath: join(scratch, "package.json"),
  });
  Extractor.invoke(config, {
    localBuild: true,
    messageCallback: (message) => (message.handled = true),
  });
  const report = readFileSync(join(scratch, "report.api.md"), "utf8");
  rmSync(scratch, { recursive: true });
  return report
    .slice(report.indexOf("```"))
    .replace(/^ *\/\/.*\n/gm, "")
    .trim();
}

const config = JSON.parse(read("packages/vscode/schemas/fromsql.config.json"));
const checks = "packages/analyzer/src/checks";
const numbers = readdirSync(join(root, checks))
  .map((name) => /code: "([\w-]+)",\s+number: (\d+)/.exec(read(`${checks}/${name}`)))
  .sort((a, b) => a[2] - b[2]);

const details = {
  runtime: (manifest) => [declarations("runtime", manifest)],
  analyzer: () => ["The keys of `fromsql.config.json`:", json(Object.keys(config.properties))],
  cli: () => {
    const help = execFileSync(process.execPath, [join(root, "packages/cli/bin.js"), "--help"]);
    return [`\`\`\`\n${help}\`\`\``];
  },
  "eslint-plugin": (manifest) => [
    declarations("eslint-plugin", manifest),
    json(eslintPlugin.configs.recommended.rules),
  ],
  dev: () => [],
  "language-server": () => [],
  "ts-plugin": () => [
    json(Object.fromEntries(numbers.map(([, code, number]) => [code, Number(number)]))),
  ],
  vscode: ({ contributes }) => [json(contributes)],
};

mkdirSync(output, { recursive: true });
for (const [folder, describe] of Object.entries(details)) {
  const manifest = JSON.parse(read(`packages/${folder}/package.json`));
  const { name, engines, bin, main, exports, peerDependencies } = manifest;
  const entries =
    exports && Object.keys(exports).filter((entry) => !exports[entry]["fromsql-source"]);
  const parts = [
    `# ${name}`,
    "Written by `npm run api`. What is listed here has been released, and must keep working.",
    json({ engines, bin, main, exports: entries, peerDependencies }),
    ...describe(manifest),
  ];
  writeFileSync(join(output, `${folder}.md`), `${parts.join("\n\n")}\n`);
}
