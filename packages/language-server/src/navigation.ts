// Serves the requests that reach across the project: references and rename.
import { schemaSubject, usesInWorkspace } from "@fromsql/analyzer";
import ts from "typescript";
import * as lsp from "vscode-languageserver/node";
import { isSqlFile, type Session } from "./session.js";
import { toEdit, toLocation, toRange } from "./translate.js";

export const navigationCapabilities: lsp.ServerCapabilities = {
  referencesProvider: true,
  renameProvider: { prepareProvider: true },
};

function refuse(message: string): never {
  throw new lsp.ResponseError(lsp.LSPErrorCodes.RequestFailed, message);
}

export function serveNavigation(session: Session): void {
  const { connection, documents, workspace } = session;

  connection.onReferences(({ textDocument: { uri }, position, context }) =>
    session.attempt(uri, (path) => {
      const offset = documents.get(uri)?.offsetAt(position);
      if (offset === undefined) return undefined;
      const analysis = isSqlFile(uri) ? undefined : workspace.open(path)?.analysis;
      const mentions = analysis?.renaming(offset)?.mentions;
      if (mentions)
        return mentions.map((each) => toLocation(each.file.fileName, each.file.text, each));
      const found = analysis ? analysis.subject(offset) : schemaSubject(workspace, path, offset);
      if (found === undefined) return undefined;
      const uses = usesInWorkspace(ts, workspace, session.foldersAround(path), found).filter(
        ({ kind }) => kind !== "unchecked",
      );
      const own = context?.includeDeclaration && found.definition ? [found.definition] : [];
      return [...own, ...uses].map((use) => toLocation(use.path, use.text, use));
    }),
  );

  connection.onPrepareRename(({ textDocument, position }) =>
    session.answer(textDocument.uri, (analysis, document) => {
      const renaming = analysis.renaming(document.offsetAt(position));
      return renaming?.obstacle
        ? refuse(renaming.obstacle)
        : renaming && toRange(document, renaming.range);
    }),
  );

  connection.onRenameRequest(({ textDocument, position, newName }) =>
    session.answer(textDocument.uri, (analysis, document) => {
      const edited = analysis.renaming(document.offsetAt(position))?.to(newName);
      if (typeof edited === "string") return refuse(edited);
      const changes = [...(edited ?? [])].map(
        ([file, edits]) => toEdit(document, { file, edits }).changes,
      );
      return edited && { changes: Object.assign({}, ...changes) };
    }),
  );
}
