import { basename } from "node:path";
import { pathToFileURL } from "node:url";
import {
  configFileName,
  kindOfProblem,
  type Analysis,
  type ConfigProblem,
} from "@fromsql/analyzer";
import type * as lsp from "vscode-languageserver/node";
import { TextDocument } from "vscode-languageserver-textdocument";
import { toDiagnostic } from "./translate.js";

type Entry =
  Analysis["states"] extends ReadonlyMap<infer Config, infer State> ? [Config, State] : never;

export const isInSchemaFile = ({ file }: ConfigProblem): boolean =>
  basename(file) !== configFileName;

/**
 * Shows a migration's problems in the migration's own file. They are pushed even to a client that
 * pulls diagnostics, since it never asks about such a file.
 */
export class SchemaFindings {
  readonly #send: (params: lsp.PublishDiagnosticsParams) => void;
  /** For each schema, what was last sent for each file. */
  readonly #sent = new Map<string, Map<string, string>>();

  constructor(send: (params: lsp.PublishDiagnosticsParams) => void) {
    this.#send = send;
  }

  show(...[config, state]: Entry): void {
    const byFile = new Map<string, lsp.Diagnostic[]>();
    for (const { file, text, start, end, message, isWarning } of state
      .problems()
      .filter(isInSchemaFile)) {
      const uri = pathToFileURL(file).href;
      const diagnostic = toDiagnostic(TextDocument.create(uri, "", 0, text), {
        ...kindOfProblem(isWarning),
        start,
        end,
        message,
        fixes: [],
      });
      byFile.set(uri, [...(byFile.get(uri) ?? []), diagnostic]);
    }
    const key = JSON.stringify([config.file, config.schema]);
    const before = this.#sent.get(key) ?? new Map<string, string>();
    this.#sent.set(
      key,
      new Map([...byFile].map(([uri, diagnostics]) => [uri, JSON.stringify(diagnostics)])),
    );
    for (const uri of new Set([...before.keys(), ...byFile.keys()])) {
      const diagnostics = byFile.get(uri) ?? [];
      if (JSON.stringify(diagnostics) !== before.get(uri)) this.#send({ uri, diagnostics });
    }
  }
}
