// PostgreSQL behind a slow link, and from a process's start.
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { column, sql } from "fromsql";
import { postgres } from "fromsql/postgres";
import postgresJs from "postgres";
import { root } from "../test/harness/index.js";
import { compare, interleave, median } from "./measure.js";
import { timeNode } from "./projects.js";

/** Holds what the client sends for 2 ms. A round trip is counted each time that the client speaks after the server. */
async function slowLink(serverUrl, defer) {
  const url = new URL(serverUrl);
  const port = Number(url.port);
  const link = { trips: 0 };
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ port, host: "127.0.0.1", noDelay: true });
    let isAnswered = true;
    client.on("data", (data) => {
      link.trips += Number(isAnswered);
      isAnswered = false;
      setTimeout(() => upstream.write(data), 2);
    });
    upstream.on("data", (data) => ((isAnswered = true), client.write(data)));
    for (const [one, other] of [
      [client, upstream],
      [upstream, client],
    ])
      one.on("error", () => {}).on("close", () => other.destroy());
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  defer(() => server.close());
  url.port = server.address().port;
  return Object.assign(link, { url: url.href });
}

export async function* distanceSuite({ postgresUrl, defer }) {
  const url = await postgresUrl();
  const link = await slowLink(url, defer);
  const [db, js] = [postgres(link.url, { poolSize: 1 }), postgresJs(link.url, { max: 1 })];
  defer(() => Promise.all([db.close(), js.end()]));
  await db.execScript(
    "CREATE TABLE notes (id int PRIMARY KEY, body text NOT NULL); INSERT INTO notes VALUES (1, 'a')",
  );
  await js`SELECT 1`;
  const Note = { body: column.text() };
  let count = 1;
  const works = {
    "a statement's first use": [
      () => db.query(Note)`FROM notes WHERE body = ${"a"} LIMIT ${sql.unsafe(String(++count))}`,
      () => js`SELECT body FROM notes WHERE body = ${"a"} LIMIT ${js.unsafe(String(++count))}`,
    ],
    "a later use": [
      () => db.query(Note)`FROM notes WHERE body = ${"a"}`,
      () => js`SELECT body FROM notes WHERE body = ${"a"}`,
    ],
    "a transaction of three statements": [
      () =>
        db.transaction(async (tx) => {
          for (let step = 0; step < 3; step++) await tx.exec`UPDATE notes SET body = ${"a"}`;
        }),
      () =>
        js.begin(async (tx) => {
          for (let step = 0; step < 3; step++) await tx`UPDATE notes SET body = ${"a"}`;
        }),
    ],
  };
  for (const [work, [ours, theirs]] of Object.entries(works)) {
    const trips = new Map([
      [ours, []],
      [theirs, []],
    ]);
    const sampler = (run) => async () => {
      const [before, started] = [link.trips, performance.now()];
      await run();
      trips.get(run).push(link.trips - before);
      return performance.now() - started;
    };
    yield async () => {
      const samples = await interleave(
        { fromsql: sampler(ours), "postgres.js": sampler(theirs) },
        101,
      );
      const counts = `${median(trips.get(ours))} to ${median(trips.get(theirs))}`;
      return compare(
        { work: `PostgreSQL 2 ms away: ${work} (round trips: ${counts})`, target: 1 },
        samples,
      );
    };
  }

  const start = (program) => () =>
    timeNode(["--input-type=module", "-e", program, url], join(root, "bench")).millis;
  yield async () =>
    compare(
      { work: "PostgreSQL: from a process's start to its first row", target: 1 },
      await interleave(
        {
          fromsql:
            start(`import { column } from "fromsql"; import { postgres } from "fromsql/postgres";
            await postgres(process.argv[1]).queryOne({ body: column.text() })\`FROM notes\`; process.exit()`),
          "postgres.js": start(
            'import postgres from "postgres"; await postgres(process.argv[1])`SELECT body FROM notes`; process.exit()',
          ),
        },
        21,
      ),
    );
}
