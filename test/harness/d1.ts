// Real D1, in Miniflare. Its own proxy takes a round trip for each `prepare` and `bind`,
// so a Worker of ours gets each request whole.
import { runtimes } from "../../scripts/runtimes.js";
import { after } from "./index.js";

const script = `export default {
  async fetch(request, env) {
    const { name, statements, options } = await request.json();
    const toValue = (param) => (Array.isArray(param) ? new Uint8Array(param) : param);
    try {
      const bound = statements.map(({ text, params }) => env[name].prepare(text).bind(...params.map(toValue)));
      return Response.json({ value: await (options ? bound[0].raw(options) : env[name].batch(bound)) });
    } catch ({ message }) {
      return Response.json({ message });
    }
  },
};`;

const names = Array.from({ length: 60 }, (_, at) => `DB${at}`);
let worker;

/** A binding to an empty database. */
export function freshD1() {
  if (worker === undefined) {
    const { Miniflare } = runtimes.require("miniflare");
    worker = new Miniflare({ modules: true, script, d1Databases: [...names], cf: false });
    after(() => worker.dispose());
  }
  const name = names.pop();
  const send = async (statements, options) => {
    const body = JSON.stringify({ name, statements, options });
    const response = await worker.dispatchFetch("http://localhost/", { method: "POST", body });
    const { value, message } = await response.json();
    if (message) throw new Error(message);
    return value;
  };
  const toJson = (param) => (param instanceof Uint8Array ? [...param] : param);
  const prepare = (text, params = []) => ({
    text,
    params,
    bind: (...given) => prepare(text, given.map(toJson)),
    raw: (options) => send([{ text, params }], options),
  });
  return { prepare, batch: (statements) => send(statements) };
}
