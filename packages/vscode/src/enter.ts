// VS Code accepts a suggestion on Enter whenever its list shows. The manifest's keybindings make
// Enter a new line instead, for as long as this context key is set.
import * as vscode from "vscode";
import type { LanguageClient } from "vscode-languageclient/node";

const key = "fromsql.enterIsNewLine";

export function leaveEnter(client: LanguageClient): vscode.Disposable[] {
  let isSet = false;
  const set = (value: boolean): void => {
    if (value !== isSet) void vscode.commands.executeCommand("setContext", key, (isSet = value));
  };
  client.registerFeature({
    fillClientCapabilities(capabilities) {
      capabilities.experimental = { ...capabilities.experimental, fromsqlEnter: true };
    },
    initialize() {},
    getState: () => ({ kind: "static" }),
    clear() {},
  });
  return [
    client.onNotification("fromsql/enter", ({ isNewLine }: { isNewLine: boolean }) =>
      set(isNewLine),
    ),
    // Who moves through the list means to take something from it.
    vscode.commands.registerCommand("fromsql.moveInSuggestions", (command: string) => {
      set(false);
      return vscode.commands.executeCommand(command);
    }),
    vscode.window.onDidChangeActiveTextEditor(() => set(false)),
    vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
      const isEdited = document === vscode.window.activeTextEditor?.document;
      if (isEdited && contentChanges.some(({ text }) => /\W/.test(text))) set(false);
    }),
  ];
}
