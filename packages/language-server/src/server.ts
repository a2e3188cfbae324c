import ts from "typescript";
import * as lsp from "vscode-languageserver/node";
import { assistanceCapabilities, serveAssistance } from "./assistance.js";
import { serveDiagnostics } from "./diagnostics.js";
import { navigationCapabilities, serveNavigation } from "./navigation.js";
import { pathOf, Session } from "./session.js";

export function serve(connection: lsp.Connection, version: string): void {
  const session = new Session(connection);

  connection.onInitialize(({ capabilities, initializationOptions, workspaceFolders, rootUri }) => {
    connection.console.info(`fromsql ${version}, with its own TypeScript ${ts.version}`);
    session.client = capabilities;
    session.host.isTrusted = initializationOptions?.isTrusted !== false;
    session.roots = (workspaceFolders ?? [{ uri: rootUri ?? "" }]).flatMap(
      ({ uri }) => pathOf(uri) ?? [],
    );
    const { semanticTokensProvider, ...assistance } = assistanceCapabilities;
    return {
      serverInfo: { name: "fromsql", version },
      capabilities: {
        textDocumentSync: {
          openClose: true,
          change: lsp.TextDocumentSyncKind.Incremental,
          save: true,
        },
        diagnosticProvider: {
          identifier: "fromsql",
          interFileDependencies: true,
          workspaceDiagnostics: false,
        },
        ...assistance,
        ...(initializationOptions?.semanticTokens !== false && {
          semanticTokensProvider: semanticTokensProvider!,
        }),
        ...navigationCapabilities,
      },
    };
  });

  serveDiagnostics(session);
  serveAssistance(session);
  serveNavigation(session);
  session.documents.listen(connection);
  connection.listen();
}
