// Puts what went wrong in loading a schema into words for the user.
import { relative } from "node:path";
import { quoteAll } from "fromsql/internal";
import type { Skipped } from "../catalog.js";
import { problemIn, type Config, type ConfigProblem } from "../config/config.js";
import { noteUnrepeatable } from "../inputs.js";
import type { Schema } from "./schema.js";

function problemAt({ source }: Schema, place: Skipped["place"], message: string): ConfigProblem[] {
  const file = "files" in source ? source.files[place.file] : undefined;
  return file ? [problemIn(file.path, file.text, place.start, place.end, message)] : [];
}

export function problemsOf(config: Config, schema: Schema): ConfigProblem[] {
  const { failure, catalog } = schema;
  if (schema.isPassing) noteUnrepeatable();
  if (failure?.place)
    return problemAt(
      schema,
      failure.place,
      `Too many statements stop the engine. Here, ${failure.message} No query is checked until they are mended.`,
    );
  const variable = config.databaseUrlEnv;
  if (failure)
    return [
      config.problemAt(
        variable ?? "schema",
        variable ? `${variable} cannot be used. ${failure.message}` : failure.message,
      ),
    ];
  return (catalog?.skipped ?? [])
    .filter(({ cause }) => cause !== "gap")
    .flatMap(({ place, message, cause }) =>
      problemAt(schema, place, message).map((problem) => ({
        ...problem,
        isWarning: cause !== "syntax",
      })),
    );
}

export function notesOf(schema: Schema): string[] {
  const { lacks = [], skipped = [] } = schema.catalog ?? {};
  const places = skipped
    .filter(({ cause }) => cause === "gap")
    .flatMap(({ place, relation }) =>
      problemAt(schema, place, "").map(
        ({ file, line }) =>
          `${relative(process.cwd(), file)}:${line}${relation ? ` (${relation})` : ""}`,
      ),
    );
  const lacking =
    lacks.length > 0
      ? [`The embedded engine lacks ${quoteAll(lacks)}, so what depends on it is not checked.`]
      : [];
  const left =
    places.length > 0
      ? [`These statements need what is missing, and were skipped: ${places.join(", ")}.`]
      : [];
  return lacking.length + left.length > 0 ? [[...lacking, ...left].join(" ")] : [];
}
