// VS Code accepts a suggestion on Enter whenever its list shows. The manifest's keybindings make
// Enter a new line instead, for as long as this context key is set.
import * as vscode from "vscode";
import type { LanguageClient } from "vscode-languageclient/node";

const key = "fromsql.enterIsNewLine";

/** The server sends this with each answer to a request for completions. */
interface Told {
  readonly isNewLine: boolean;
  readonly hasList: boolean;
  /** The version of the document that the answer is for. */
  readonly version: number;
}

export function leaveEnter(client: LanguageClient): vscode.Disposable[] {
  let isSet = false;
  const set = (value: boolean): void => {
    if (value !== isSet) void vscode.commands.executeCommand("setContext", key, (isSet = value));
  };
  /** The last answer at this cursor. */
  let last: Told | undefined;
  /**
   * The document's version when a word last ended. A list from before then stays in view until the
   * next one comes.
   */
  let wordEnd = 0;
  let versionAtCursor = 0;
  const forget = (): void => {
    last = undefined;
    wordEnd = 0;
    set(false);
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
    client.onNotification("fromsql/enter", (told: Told) => {
      // VS Code may ask again by itself, and does not say so.
      if (told.version !== last?.version || !last.hasList) last = told;
      set(last.version < wordEnd ? last.hasList : last.isNewLine);
    }),
    // A user who moves through the list means to pick from it, so Enter accepts the item again.
    vscode.commands.registerCommand("fromsql.moveInSuggestions", (command: string) => {
      last &&= { ...last, isNewLine: false };
      set(false);
      return vscode.commands.executeCommand(command);
    }),
    vscode.window.onDidChangeActiveTextEditor(forget),
    vscode.window.onDidChangeTextEditorSelection(({ textEditor: { document } }) => {
      if (document.version === versionAtCursor) forget();
      versionAtCursor = document.version;
    }),
    vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
      const isEdited = document === vscode.window.activeTextEditor?.document;
      if (!isEdited || !contentChanges.some(({ text }) => /\W/.test(text))) return;
      wordEnd = document.version;
      set(last?.hasList === true);
    }),
  ];
}
