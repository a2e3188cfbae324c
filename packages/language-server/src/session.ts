// Holds what every request shares: the open documents, their programs, and the client.
import { dirname, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { findConfig, SchemaRegistry, Workspace, type Analysis } from "@fromsql/analyzer";
import ts from "typescript";
import * as lsp from "vscode-languageserver/node";
import { TextDocument } from "vscode-languageserver-textdocument";
import { SchemaFindings } from "./schema-findings.js";

export function pathOf(uri: string): string | undefined {
  return uri.startsWith("file:") ? fileURLToPath(uri) : undefined;
}

export const isSqlFile = (uri: string): boolean => /\.sql$/i.test(uri);

export class Session {
  readonly connection: lsp.Connection;
  readonly documents = new lsp.TextDocuments(TextDocument);
  readonly host = { onAnswer: (): void => {}, isTrusted: true };
  readonly workspace = new Workspace(ts, new SchemaRegistry(this.host));
  client: lsp.ClientCapabilities = {};
  /** The folders that the editor has open. */
  roots: string[] = [];
  isDiskStale = false;
  readonly #schemaFindings: SchemaFindings;
  readonly #logged = new Set<string>();

  constructor(connection: lsp.Connection) {
    this.connection = connection;
    this.#schemaFindings = new SchemaFindings((params) => void connection.sendDiagnostics(params));
  }

  /** Runs an action for a file. An internal error goes to the log, and costs only this answer. */
  attempt<Answer>(uri: string, action: (path: string) => Answer): Answer | undefined {
    const path = pathOf(uri);
    if (path === undefined) return undefined;
    try {
      if (this.isDiskStale) this.workspace.refresh();
      this.isDiskStale = false;
      return action(path);
    } catch (error) {
      if (error instanceof lsp.ResponseError) throw error;
      this.connection.console.error(`fromsql failed on ${path}: ${(error as Error).stack}`);
      return undefined;
    }
  }

  /** Answers a request about an open code file from its analysis. */
  answer<Answer>(
    uri: string,
    ask: (analysis: Analysis, document: TextDocument) => Answer,
  ): Answer | undefined {
    const document = this.documents.get(uri);
    return (
      document &&
      this.attempt(uri, (path) => {
        const opened = this.workspace.open(path);
        const answered = opened && ask(opened.analysis, document);
        this.showSchemas(opened?.analysis.states ?? []);
        return answered;
      })
    );
  }

  showSchemas(states: Iterable<Parameters<SchemaFindings["show"]>>): void {
    for (const [config, state] of states) {
      this.workspace.watch(config.file);
      this.#schemaFindings.show(config, state);
      for (const note of state.notes().filter((each) => !this.#logged.has(each))) {
        this.connection.console.warn(note);
        this.#logged.add(note);
      }
    }
  }

  /**
   * Returns the folders to search for uses of a schema: the open folder that holds this path, or
   * else the folder of its config.
   */
  foldersAround(path: string): string[] {
    const root = this.roots.find((each) => !relative(each, path).startsWith(".."));
    return [root ?? dirname(findConfig(ts, dirname(path)).file ?? path)];
  }
}
