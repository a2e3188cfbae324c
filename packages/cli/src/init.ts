import { existsSync, writeFileSync } from "node:fs";
import {
  configFileName,
  dialectNames,
  discover,
  ProjectError,
  type DialectName,
} from "@fromsql/analyzer";
import { ts } from "./typescript.js";

const nextSteps = `To see the findings:

  In a terminal or CI   npx fromsql check

  In ESLint             install @fromsql/eslint-plugin, and in eslint.config.mjs:
                          import fromsql from "@fromsql/eslint-plugin";
                          export default [fromsql.configs.recommended];

  In VS Code            install the fromsql extension

  In another editor     start fromsql-language-server --stdio (from @fromsql/language-server),
                        or install @fromsql/ts-plugin, and under compilerOptions in tsconfig.json:
                          "plugins": [{ "name": "@fromsql/ts-plugin" }]`;

export function init(chosen: DialectName | undefined): number {
  if (existsSync(configFileName)) {
    console.log(`${configFileName} exists already, and was left as it is.\n\n${nextSteps}`);
    return 0;
  }
  const { dialects, schema } = discover(ts, process.cwd());
  const dialect = chosen ?? (dialects.length === 1 ? dialects[0] : undefined);
  if (dialect === undefined) {
    const found =
      dialects.length > 1 ? `uses ${dialects.join(" and ")}` : "names no database driver";
    const choices = dialects.length > 1 ? dialects : dialectNames;
    throw new ProjectError(
      `This project ${found}. Choose one: fromsql init --dialect ${choices.join("|")}`,
    );
  }
  const lines = [
    `"dialect": "${dialect}"`,
    ...(dialect === "mysql" ? ['"databaseUrlEnv": "DATABASE_URL"'] : []),
    ...(dialect !== "mysql" && schema.length > 0 ? [`"schema": ${JSON.stringify(schema)}`] : []),
  ];
  const text = `{\n  ${lines.join(",\n  ")}\n}\n`;
  writeFileSync(configFileName, text, { flag: "wx" });
  const note =
    dialect === "mysql"
      ? "MySQL is checked against a running server. Set DATABASE_URL to its URL.\n\n"
      : schema.length > 0
        ? ""
        : 'No migrations or schema file were found. List yours under "schema".\n\n';
  console.log(`Wrote ${configFileName}:\n\n${text}\n${note}${nextSteps}`);
  return 0;
}
