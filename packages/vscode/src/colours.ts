// Colours the SQL that the grammar cannot see, behind a tag that is held in a variable.
import * as vscode from "vscode";
import type { LanguageClient, Range } from "vscode-languageclient/node";

const pause = 200;

/**
 * An extension cannot read a theme's colours for code, so these workbench colours are used instead.
 */
const themeColours: Record<string, string> = {
  keyword: "debugTokenExpression.boolean",
  number: "debugTokenExpression.number",
  comment: "descriptionForeground",
  function: "symbolIcon.functionForeground",
  class: "editor.foreground",
  property: "editor.foreground",
  variable: "editor.foreground",
  operator: "editor.foreground",
};

export function colourHiddenSql(client: LanguageClient): { refresh(): void } & vscode.Disposable {
  const types = Object.entries(themeColours).map(
    ([name, id]) =>
      [
        name,
        vscode.window.createTextEditorDecorationType({ color: new vscode.ThemeColor(id) }),
      ] as const,
  );
  async function colour(editor: vscode.TextEditor): Promise<void> {
    const { uri, version } = editor.document;
    if (uri.scheme !== "file" || !client.isRunning()) return;
    const found = await client.sendRequest<{ name: string; range: Range }[] | null>(
      "fromsql/hiddenColours",
      { uri: client.code2ProtocolConverter.asUri(uri) },
    );
    if (editor.document.version !== version) return;
    for (const [name, type] of types) {
      const own = (found ?? []).filter((each) => each.name === name);
      editor.setDecorations(
        type,
        own.map(({ range }) => client.protocol2CodeConverter.asRange(range)),
      );
    }
  }
  let timer: NodeJS.Timeout | undefined;
  const refresh = (): void => {
    clearTimeout(timer);
    // A request fails where the server is just stopping.
    timer = setTimeout(
      () => void Promise.allSettled(vscode.window.visibleTextEditors.map(colour)),
      pause,
    );
  };
  const all = vscode.Disposable.from(
    ...types.map(([, type]) => type),
    vscode.window.onDidChangeVisibleTextEditors(refresh),
    vscode.workspace.onDidChangeTextDocument(
      ({ document }) => document.uri.scheme === "file" && refresh(),
    ),
  );
  return { refresh, dispose: () => (clearTimeout(timer), all.dispose()) };
}
