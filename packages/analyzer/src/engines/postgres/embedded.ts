import { postgresText } from "fromsql/internal";
import type { Gaps } from "../../catalog.js";
import { platformsOf, standInsOf } from "../../migrations/platforms/index.js";
import { statementsIn } from "../../migrations/split-statements.js";
import { readDatabase } from "../disk-cache.js";
import { Loading } from "../loading.js";
import type { Engine, FileSource, Progress, SchemaSource } from "../protocol.js";
import { postgresEngine, refusalIn, type Message } from "./engine.js";
import { extensionsIn, loadPostgres } from "./load-schema.js";
import { loadLibrary, save, startPglite } from "./pglite.js";
import type { Run } from "./remedies.js";
import { postgresTraits } from "./traits.js";
import { treeSession, treeSettings } from "./tree/session.js";

interface Saved {
  readonly gaps: Gaps;
  readonly extensions: readonly string[];
  /** The search path before the first migration, and after the last. */
  readonly paths: readonly [first: string, last: string];
  /**
   * The results of the catalog's queries, by their texts. Running them takes nearly as long as
   * starting the engine.
   */
  readonly answers: Record<string, unknown>;
}

const tablesQuery = `SELECT coalesce(json_agg(relnamespace::regnamespace || '.' || relname), '[]')
  FROM pg_class WHERE relkind IN ('r', 'v') AND oid >= 16384`;

export async function openPglite(
  source: SchemaSource & FileSource,
  progress: Progress,
): Promise<Engine> {
  const { key, files } = source;
  const { serialize } = (await loadLibrary()).protocol;
  const saved = readDatabase(key);
  const statements = saved ? [] : statementsIn(files, postgresTraits);
  const named = extensionsIn(statements);
  const used = saved ? [] : platformsOf("postgres", files, source.platforms, named);
  const standIns = standInsOf(used, files);
  let note = saved?.note as Saved | undefined;
  const ofStandIns = extensionsIn(
    statementsIn(
      standIns.map((text) => ({ path: "", text })),
      postgresTraits,
    ),
  );
  const extensions = note?.extensions ?? [...named, ...ofStandIns];
  const database = await startPglite(extensions, saved?.data);

  const send = async (...parts: Uint8Array[]): Promise<readonly Message[]> => {
    const { messages } = await database.execProtocol(Buffer.concat(parts), { throwOnError: false });
    // After a crash PGlite answers everything with nothing, which would pass for success.
    if (!messages.some(({ name }) => name === "readyForQuery")) throw new Error("PGlite stopped");
    return messages as readonly Message[];
  };
  const readJson = async (text: string): Promise<unknown> =>
    (await database.query<unknown[]>(text, [], { rowMode: "array" })).rows[0]![0];
  const set = (name: string, value: string): Promise<unknown> =>
    database.query("SELECT set_config($1, $2, false)", [name, value]);
  const run: Run = async (text) => refusalIn(await send(serialize.query(text)), text);
  const lastPath = (): Promise<string> => readJson("SHOW search_path") as Promise<string>;
  const chosen = source.searchPath?.map(postgresText.quoteName);

  if (note === undefined) {
    // Where the application never looks in "public", its migrations do not put their tables there.
    const own = source.searchPath?.includes("public") === false ? chosen : undefined;
    const path = [
      ...(own ?? []),
      "public",
      ...used.flatMap(({ searchPath }) => searchPath ?? []),
    ].join(", ");
    if (own) await run(`CREATE SCHEMA ${own[0]}`);
    for (const name of ["search_path", "fromsql.search_path"]) await set(name, path);
    for (const text of standIns) await run(text);
    const loading = new Loading(source, used, progress);
    loading.standIns = (await readJson(tablesQuery)) as string[];
    await loadPostgres(statements, loading, run);
    progress();
    note = { gaps: loading.gaps, extensions, paths: [path, await lastPath()], answers: {} };
  }

  async function serve({ files: loaded }: FileSource, state: Saved): Promise<Engine> {
    const { gaps, paths, answers } = state;
    // A migration's last search path may or may not be the application's, so both are searched.
    await set("search_path", chosen?.join(", ") ?? `${paths[1]}, ${paths[0]}`);
    for (const [name, value] of Object.entries(treeSettings)) await set(name, value);
    const extend: Engine["extend"] = async (next) => {
      const all = statementsIn(next.files, postgresTraits);
      const names = extensionsIn(all);
      const platforms = platformsOf("postgres", next.files, next.platforms, names);
      const [before, now] = [loaded, next.files].map((each) => standInsOf(platforms, each).join());
      const isAlike =
        names.every((name) => extensions.includes(name)) &&
        platforms.map(({ name }) => name).join() === gaps.platforms.join() &&
        before === now;
      if (!isAlike) return void (await database.close());
      await run("SET debug_print_rewritten = off");
      await set("fromsql.search_path", paths[0]);
      await set("search_path", paths[1]);
      const loading = new Loading(next, platforms, progress);
      loading.resume(gaps);
      const hasCreated = all.some(
        ({ file, head }) => file < loaded.length && head.startsWith("CREATE"),
      );
      await loadPostgres(
        all.filter(({ file }) => file >= loaded.length),
        loading,
        run,
        hasCreated,
      );
      progress();
      const last = await lastPath();
      return serve(next, { gaps: loading.gaps, extensions, paths: [paths[0], last], answers: {} });
    };
    const readOnce = async (text: string): Promise<unknown> =>
      (answers[text] ??= await readJson(text));
    return { ...postgresEngine(treeSession(send, readOnce, serialize), gaps), extend };
  }

  const engine = await serve(source, note);
  if (saved || source.stopped || source.isUnsaved) return engine;
  // The first description reads all of the catalog.
  await engine.describe("SELECT");
  await save(database, key, note);
  return engine;
}
