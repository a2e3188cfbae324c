// The user's code runs in a worker, inside a frame that has no origin and no network.
import type { Output } from "../runner/output.js";
import type { Job } from "../runner/worker.js";

const frameSource = `<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; worker-src blob:">
<script>
  onmessage = ({ data: { script, job }, ports: [port] }) => {
    const worker = new Worker(URL.createObjectURL(new Blob([script])));
    worker.onmessage = ({ data }) => port.postMessage(data);
    worker.onerror = ({ message }) => port.postMessage({ output: { is: "error", text: message }, isDone: true });
    worker.postMessage(job);
  };
</script>`;

let loading: Promise<ArrayBuffer[]> | undefined;
let blank: Blob | undefined;

async function download(path: string): Promise<ArrayBuffer> {
  const response = await fetch(path);
  if (!response.ok) throw new Error(`${path} could not be loaded.`);
  return response.arrayBuffer();
}

/** Resolves when the code has ended, or the signal has stopped it. */
export async function runInSandbox(
  code: string,
  schema: string,
  signal: AbortSignal,
  onOutput: (output: Output) => void,
): Promise<void> {
  loading ??= Promise.all(
    ["runner.js", "pglite/pglite.wasm", "pglite/initdb.wasm", "pglite/pglite.data"].map(download),
  );
  const [script, server, initdb, data] = await loading.catch((error: unknown) => {
    loading = undefined;
    throw error;
  });
  if (signal.aborted) return;
  const job: Job = {
    code,
    schema,
    blank,
    assets: { server: server!, initdb: initdb!, data: data! },
  };
  const frame = Object.assign(document.createElement("iframe"), {
    hidden: true,
    srcdoc: frameSource,
  });
  frame.sandbox.add("allow-scripts");
  const { port1, port2 } = new MessageChannel();
  frame.onload = () => frame.contentWindow!.postMessage({ script, job }, "*", [port2]);
  document.body.append(frame);
  await new Promise<void>((resolve) => {
    // The code can send messages of its own, without end.
    let left = 1000;
    signal.addEventListener("abort", () => resolve());
    port1.onmessage = ({ data: message }) => {
      if (message?.blank instanceof Blob) blank ??= message.blank;
      if (message?.output) onOutput(message.output);
      if (message?.isDone || --left === 0) resolve();
    };
  });
  port1.close();
  frame.remove();
}
