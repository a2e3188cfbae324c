import * as vscode from "vscode";
import { LanguageClient, State, TransportKind } from "vscode-languageclient/node";
import { colourHiddenSql } from "./colours.js";
import { leaveEnter } from "./enter.js";

const languages = ["typescript", "typescriptreact", "javascript", "javascriptreact"];
/**
 * These files are matched by name, since VS Code knows most of their languages only through other
 * extensions.
 */
const otherFiles = "**/*.{vue,svelte,astro,sql}";

interface TypeScriptExtension {
  getAPI(version: 0): { configurePlugin(name: string, config: object): void } | undefined;
}

/** While our server runs, the tsserver plugin keeps quiet, so that a finding shows once. */
async function tellPlugin(servedElsewhere: boolean): Promise<void> {
  const extension = vscode.extensions.getExtension<TypeScriptExtension>(
    "vscode.typescript-language-features",
  );
  const api = (await extension?.activate())?.getAPI(0);
  for (const name of ["@fromsql/dev", "@fromsql/ts-plugin"])
    api?.configurePlugin(name, { servedElsewhere });
}

function describeState(state: State): { icon: string; words: string } {
  if (state === State.Running) return { icon: "check", words: "is checking your queries" };
  if (state === State.Starting) return { icon: "sync~spin", words: "is starting" };
  return { icon: "error", words: 'has stopped. Run "fromsql: Restart Language Server"' };
}

function showState(item: vscode.StatusBarItem, state: State): void {
  const { icon, words } = describeState(state);
  item.text = `$(${icon}) fromsql`;
  item.tooltip = `fromsql ${words}. Click for its output.`;
}

let client: LanguageClient | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const output = vscode.window.createOutputChannel("fromsql", { log: true });
  const status = vscode.window.createStatusBarItem("status", vscode.StatusBarAlignment.Right);
  status.name = "fromsql";
  status.command = "fromsql.showOutput";
  status.show();

  const own = new LanguageClient(
    "fromsql",
    { module: context.asAbsolutePath("dist/server.cjs"), transport: TransportKind.ipc },
    {
      documentSelector: [
        ...languages.map((language) => ({ scheme: "file", language })),
        { scheme: "file", pattern: otherFiles },
      ],
      outputChannel: output,
      initializationOptions: () => ({
        isTrusted: vscode.workspace.isTrusted,
        semanticTokens: false,
      }),
    },
  );
  client = own;
  const colours = colourHiddenSql(own);
  context.subscriptions.push(
    colours,
    ...leaveEnter(own),
    output,
    status,
    own.onDidChangeState(({ newState }) => {
      showState(status, newState);
      colours.refresh();
      const isServing = newState === State.Running || newState === State.Starting;
      tellPlugin(isServing).catch((error: Error) => output.error(error));
    }),
    vscode.workspace.onDidGrantWorkspaceTrust(() =>
      vscode.commands.executeCommand("fromsql.restart"),
    ),
    vscode.commands.registerCommand("fromsql.showOutput", () => output.show()),
    vscode.commands.registerCommand("fromsql.restart", async () => {
      // A server that hangs is what a restart is for, so its failure to stop is no obstacle.
      await own.stop().catch((error: Error) => output.warn(error.message));
      await own.start();
    }),
  );
  await own.start();
}

export function deactivate(): Promise<void> | undefined {
  return client?.dispose();
}
