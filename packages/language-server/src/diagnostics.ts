// Decides when findings are worked out, and sends them.
import { pathToFileURL } from "node:url";
import { filesNamingTables, type Analysis } from "@fromsql/analyzer";
import ts from "typescript";
import * as lsp from "vscode-languageserver/node";
import type { TextDocument } from "vscode-languageserver-textdocument";
import { poll, Rechecks } from "./rechecks.js";
import { isInSchemaFile } from "./schema-findings.js";
import { isSqlFile, pathOf, type Session } from "./session.js";
import { documentOf, toDiagnostic } from "./translate.js";

const watchedFiles = "**/*.{ts,tsx,mts,cts,js,jsx,mjs,cjs,vue,svelte,astro,json,yaml,lock,sql}";

/** A schema takes far longer to load than a file to check, so a migration counts only after a pause. */
const migrationPause = 300;

function diagnosticsIn(analysis: Analysis, document: TextDocument): lsp.Diagnostic[] {
  return analysis
    .findings()
    .filter(({ problem }) => !problem || !isInSchemaFile(problem))
    .map((finding) => toDiagnostic(document, finding));
}

export function serveDiagnostics(session: Session): void {
  const { connection, documents, workspace } = session;
  /** Maps each closed file that a migration being typed may break to whether it shows an error. */
  const closed = new Map<string, boolean>();
  const pauses = new Map<string, NodeJS.Timeout>();

  // A client that pulls diagnostics would show a pushed finding twice.
  const pulls = (): boolean => session.client.textDocument?.diagnostic !== undefined;
  const diagnosticsOf = (uri: string): lsp.Diagnostic[] => session.answer(uri, diagnosticsIn) ?? [];

  function checkClosed(uri: string): void {
    const all = session.attempt(uri, (path) => {
      const opened = workspace.open(path);
      return opened && diagnosticsIn(opened.analysis, documentOf(path, opened.file.text));
    });
    const diagnostics =
      all?.filter(({ severity }) => severity === lsp.DiagnosticSeverity.Error) ?? [];
    if (diagnostics.length > 0 || closed.get(uri))
      void connection.sendDiagnostics({ uri, diagnostics });
    if (diagnostics.length > 0 || documents.keys().some(isSqlFile))
      closed.set(uri, diagnostics.length > 0);
    else closed.delete(uri);
  }

  const rechecks = new Rechecks((uri) => {
    const document = documents.get(uri);
    if (document === undefined) {
      if (closed.has(uri)) checkClosed(uri);
    } else if (isSqlFile(uri)) {
      session.attempt(uri, (path) => session.showSchemas(workspace.schemasWith(path)));
    } else if (!pulls()) {
      void connection.sendDiagnostics({
        uri,
        version: document.version,
        diagnostics: diagnosticsOf(uri),
      });
    } else if (session.client.workspace?.diagnostics?.refreshSupport) {
      void connection.languages.diagnostics.refresh();
    }
  });

  /**
   * Lists the files to check again, since any file may hold a model that the open ones use. One
   * request makes a pulling client ask for them all.
   */
  function toRecheck(...first: string[]): string[] {
    const uris = [...first, ...documents.keys()];
    const code = uris.filter((uri) => !isSqlFile(uri));
    return [...(pulls() ? code.slice(0, 1) : code), ...uris.filter(isSqlFile), ...closed.keys()];
  }

  function onDiskChange(): void {
    session.isDiskStale = true;
    rechecks.schedule(toRecheck());
  }

  function setBuffer(uri: string, text: string | undefined): void {
    const path = pathOf(uri);
    if (path !== undefined) workspace.setBuffer(path, text);
  }

  function onMigrationChange(document: TextDocument): void {
    const uri = document.uri;
    const text = document.getText();
    setBuffer(uri, text);
    session.attempt(uri, (path) => {
      if (workspace.schemasWith(path).length === 0 || text === ts.sys.readFile(path)) return;
      const open = new Set(documents.keys().map(pathOf));
      for (const each of filesNamingTables(ts, workspace, session.foldersAround(path), text)) {
        const { href } = pathToFileURL(each);
        if (!open.has(pathOf(href)) && !closed.has(href)) closed.set(href, false);
      }
    });
    rechecks.hasten(toRecheck());
  }

  session.host.onAnswer = () => rechecks.hasten(toRecheck());

  connection.onInitialized(() => {
    const startPolling = (): void =>
      poll(() => workspace.refresh() && rechecks.schedule(toRecheck()));
    if (!session.client.workspace?.didChangeWatchedFiles?.dynamicRegistration)
      return startPolling();
    connection.client
      .register(lsp.DidChangeWatchedFilesNotification.type, {
        watchers: [{ globPattern: watchedFiles }],
      })
      .catch(startPolling);
  });

  connection.onDidChangeWatchedFiles(onDiskChange);
  documents.onDidSave(onDiskChange);
  documents.onDidOpen(({ document }) => {
    session.isDiskStale = true;
    const uri = pathToFileURL(pathOf(document.uri) ?? "").href;
    if (closed.get(uri)) void connection.sendDiagnostics({ uri, diagnostics: [] });
    closed.delete(uri);
  });
  documents.onDidChangeContent(({ document }) => {
    const { uri } = document;
    clearTimeout(pauses.get(uri));
    if (isSqlFile(uri))
      return void pauses.set(uri, setTimeout(onMigrationChange, migrationPause, document));
    setBuffer(uri, document.getText());
    rechecks.afterKeystroke(toRecheck(uri));
  });
  documents.onDidClose(({ document: { uri } }) => {
    clearTimeout(pauses.get(uri));
    pauses.delete(uri);
    setBuffer(uri, undefined);
    if (isSqlFile(uri))
      session.attempt(uri, (path) => session.showSchemas(workspace.schemasWith(path)));
    else if (!pulls()) void connection.sendDiagnostics({ uri, diagnostics: [] });
    onDiskChange();
  });

  connection.languages.diagnostics.on(({ textDocument }) => ({
    kind: lsp.DocumentDiagnosticReportKind.Full,
    items: diagnosticsOf(textDocument.uri),
  }));
}
