import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { createMessageConnection } from "vscode-languageserver/node";
import { StreamMessageReader, StreamMessageWriter } from "vscode-languageserver/node";
import { root } from "../harness/index.js";

export const languageServer = join(root, "packages/language-server/bin.js");
export const uriOf = (path) => pathToFileURL(path).href;

export async function startLanguageServer(capabilities, defer, initializationOptions = {}) {
  const child = spawn(process.execPath, [languageServer, "--stdio"], {
    stdio: ["pipe", "pipe", "inherit"],
  });
  const exited = once(child, "exit");
  const connection = createMessageConnection(
    new StreamMessageReader(child.stdout),
    new StreamMessageWriter(child.stdin),
  );
  const pushed = new Map();
  const requests = [];
  const [errors, log] = [[], []];
  connection.onNotification("textDocument/publishDiagnostics", (params) =>
    pushed.set(params.uri, params),
  );
  connection.onNotification("window/logMessage", ({ type, message }) =>
    (type === 1 ? errors : log).push(message),
  );
  connection.onRequest((method) => (requests.push(method), null));
  connection.listen();
  defer(async () => {
    await connection.sendRequest("shutdown");
    await connection.sendNotification("exit");
    const [code] = await exited;
    connection.dispose();
    if (code !== 0 || errors.length > 0) throw new Error(`Exit code ${code}: ${errors.join("\n")}`);
  });
  await connection.sendRequest("initialize", {
    processId: process.pid,
    rootUri: null,
    capabilities,
    initializationOptions,
  });
  await connection.sendNotification("initialized", {});

  let version = 0;
  const ask = (method, path, more) =>
    connection.sendRequest(`textDocument/${method}`, {
      textDocument: { uri: uriOf(path) },
      ...more,
    });
  return {
    connection,
    pid: child.pid,
    requests,
    log,
    ask,
    open: (path, text) =>
      connection.sendNotification("textDocument/didOpen", {
        textDocument: { uri: uriOf(path), languageId: "typescript", version: ++version, text },
      }),
    change: (path, text) =>
      connection.sendNotification("textDocument/didChange", {
        textDocument: { uri: uriOf(path), version: ++version },
        contentChanges: [{ text }],
      }),
    close: (path) =>
      connection.sendNotification("textDocument/didClose", { textDocument: { uri: uriOf(path) } }),
    pull: async (path) => (await ask("diagnostic", path)).items,
    pushed: (path) => pushed.get(uriOf(path))?.diagnostics,
  };
}
