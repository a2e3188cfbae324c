// Asks the engines themselves, and words what they say of each column.
import { randomUUID } from "node:crypto";
import { Schema } from "../../packages/analyzer/src/engines/schema.js";

/** Each way in which a dialect's statements are read: from its schema files, or on a running server. */
export function schemasOf({ dialect, source }, text) {
  const origins = {
    files: { files: [{ path: "schema.sql", text }], platforms: [], doubtfulNames: [] },
    server: { url: source },
  };
  const names = { postgres: ["files", "server"], sqlite: ["files"], mysql: ["server"] }[dialect];
  return names.map((name) => {
    const schema = new Schema({ key: randomUUID(), dialect, functions: [], ...origins[name] }, {});
    const describe = (texts) => {
      schema.need(texts.map((each) => [each]));
      if (schema.failure) throw new Error(schema.failure.message);
      return texts.map((each) => schema.description(each));
    };
    return { name, describe };
  });
}

/** While no parameter is NULL. "doubtful" is what a CHECK that was not understood may rule out. */
export function verdictOf({ facts }) {
  if (facts === undefined) return "unread";
  if (facts.neverNullGiven) return "never";
  const causes = facts.nullCauses.filter(({ parameter }) => parameter === undefined);
  if (causes.length === 0) return "unknown";
  return causes.every(({ isDoubtful }) => isDoubtful) ? "doubtful" : "null";
}
