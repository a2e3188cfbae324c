import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { chromium } from "playwright-core";
import { codeServer } from "../../../scripts/code-server.js";
import { root } from "../../../test/harness/index.js";
import { freePort } from "../../../test/harness/servers.js";
import { until } from "../../../test/harness/until.js";
import { writeFiles } from "../../../test/hosts/project.js";

const browserPath = spawnSync("which", ["chromium"], { encoding: "utf8" }).stdout?.trim();

export const missingEditor =
  (!browserPath && "chromium is not on PATH") ||
  (!codeServer.isInstalled && "VS Code is not installed: run npm run setup:vscode");

const settings = {
  "workbench.startupEditor": "none",
  "workbench.colorTheme": "Default Dark Modern",
  "workbench.secondarySideBar.defaultVisibility": "hidden",
  "chat.disableAIFeatures": true,
  "editor.minimap.enabled": false,
  "editor.fontSize": 15,
  "editor.codeActionWidget.includeNearbyQuickFixes": false,
  "files.autoSave": "off",
  "git.enabled": false,
  "typescript.disableAutomaticTypeAcquisition": true,
  // tsserver finds a plugin only beside its own TypeScript.
  "typescript.tsdk": join(root, "node_modules/typescript/lib"),
};

/** Real VS Code in a browser, with the packed extension installed and `project` open. */
export async function openEditor(project, { folder, defer }) {
  const home = folder();
  const vsix = join(home, "fromsql.vsix");
  execFileSync(process.execPath, [join(root, "packages/vscode/package.js"), vsix], {
    stdio: "pipe",
  });
  writeFiles(home, { "data/User/settings.json": JSON.stringify(settings) });
  const env = { PATH: process.env.PATH, HOME: home, EXTENSIONS_GALLERY: "{}" };
  const base = [
    codeServer.entry,
    "--user-data-dir",
    join(home, "data"),
    "--extensions-dir",
    join(home, "extensions"),
  ];
  execFileSync(codeServer.node, [...base, "--install-extension", vsix], { env, stdio: "pipe" });

  const address = `127.0.0.1:${await freePort()}`;
  const flags =
    "--auth none --disable-telemetry --disable-update-check --disable-workspace-trust --disable-proxy";
  const server = spawn(codeServer.node, [...base, "--bind-addr", address, ...flags.split(" ")], {
    env,
    stdio: "ignore",
    detached: true,
  });
  const exited = once(server, "exit");
  // The whole group, which has the extension host and the servers that it started.
  defer(() => (process.kill(-server.pid, "SIGKILL"), exited));
  await until(() => fetch(`http://${address}/healthz`).catch(() => false), "code-server");

  const browser = await chromium.launch({
    executablePath: browserPath,
    args: ["--disable-gpu", "--disable-quic"],
  });
  defer(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 1280, height: 760 } });
  page.setDefaultTimeout(60_000);
  await page.route(
    (url) => url.host !== address,
    (route) => route.abort(),
  );
  await page.goto(`http://${address}/?folder=${encodeURIComponent(project)}`);
  await page.locator(".explorer-folders-view .monaco-list-row").first().waitFor();

  async function quickPick(text, expected) {
    await page.keyboard.press("F1");
    await page.locator(".quick-input-box input").fill(text);
    await page
      .locator(".quick-input-list .monaco-list-row.focused", { hasText: expected })
      .waitFor();
    await page.keyboard.press("Enter");
  }
  const problems = async () =>
    (
      await page
        .locator(".markers-panel .monaco-list-row .marker-message-details-container")
        .allInnerTexts()
    ).map((text) => text.replace(/\s+/g, " "));
  return {
    page,
    problems,
    /** Holds our language server still meanwhile, as a large project does. */
    async whileServerIsBusy(action) {
      const among = ["-g", String(server.pid), "-f", "fromsql.*dist/server.cjs"];
      const pid = Number(execFileSync("pgrep", among, { encoding: "utf8" }));
      process.kill(pid, "SIGSTOP");
      await action().finally(() => process.kill(pid, "SIGCONT"));
    },
    command: (name) => quickPick(`>${name}`, name),
    goTo: (line, column) => quickPick(`:${line}:${column}`, String(line)),
    async open(path) {
      const name = path.split("/").at(-1);
      await quickPick(path, name);
      await page.locator(`.monaco-editor[data-uri$="${path}"] .view-line`).first().waitFor();
    },
    async problemsBecome(what, holds) {
      await until(async () => holds(await problems()), what, 60_000).catch(async (cause) => {
        throw new Error(`Problems:\n${(await problems()).join("\n")}`, { cause });
      });
    },
  };
}
