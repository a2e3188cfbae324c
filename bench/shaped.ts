import BetterSqlite3 from "better-sqlite3";
import { lte, relations, sql as drizzleSql } from "drizzle-orm";
import { drizzle as drizzleSqlite } from "drizzle-orm/better-sqlite3";
import { drizzle as drizzlePostgres } from "drizzle-orm/node-postgres";
import * as pgCore from "drizzle-orm/pg-core";
import * as sqliteCore from "drizzle-orm/sqlite-core";
import { column, many, model, table } from "fromsql";
import { mysql } from "fromsql/mysql";
import { postgres } from "fromsql/postgres";
import { sqlite } from "fromsql/sqlite";
import { race } from "./measure.js";
import { peerPool } from "./peer-pool.js";

const Author = model({ id: column.int(), name: column.text(), email: column.text() });
const Article = model({
  id: column.int(),
  author: column.int(),
  title: column.text(),
  score: column.float(),
  created: column.timestamp(),
});
const Remark = model({ id: column.int(), article: column.int(), body: column.text() });

const schemaWith = (instant) => `
  CREATE TABLE authors (id integer PRIMARY KEY, name text NOT NULL, email text NOT NULL);
  CREATE TABLE articles (id integer PRIMARY KEY, author integer NOT NULL, title text NOT NULL, score double precision NOT NULL, created ${instant} NOT NULL);
  CREATE TABLE remarks (id integer PRIMARY KEY, article integer NOT NULL, body text NOT NULL);
  CREATE INDEX by_author ON articles (author, id);
  CREATE INDEX by_time ON articles (created, id);
  CREATE INDEX by_article ON remarks (article, id);`;

const upTo = (count, make) => Array.from({ length: count }, (_, n) => ({ id: n + 1, ...make(n) }));

/** Each author has 10 articles, and each of the first 10,000 articles 3 remarks. Four articles share a time. */
async function fill(db) {
  await db.insertMany(
    table("authors", Author),
    upTo(21_000, (n) => ({ name: `Author ${n}`, email: `author${n}@example.com` })),
  );
  const article = (n) => ({
    author: 1 + Math.floor(n / 10),
    title: `The title of article ${n}`,
    score: n / 8,
    created: new Date(1.7e12 + (n >> 2) * 60_123),
  });
  await db.insertMany(table("articles", Article), upTo(210_000, article));
  await db.insertMany(
    table("remarks", Remark),
    upTo(30_000, (n) => ({ article: 1 + Math.floor(n / 3), body: `A remark, "number ${n}"` })),
  );
}

const twoLevels = () =>
  Author.extend({
    articles: many(Article)`FROM articles p WHERE p.author = u.id ORDER BY p.id LIMIT ${10}`,
  });
const threeLevels = () =>
  Author.extend({
    articles: many(
      Article.extend({
        remarks: many(Remark)`FROM remarks r WHERE r.article = p.id ORDER BY r.id`,
      }),
    )`
      FROM articles p WHERE p.author = u.id ORDER BY p.id LIMIT ${10}`,
  });

function drizzleSchema(makeTable, { integer, text }, float, instant) {
  const id = () => integer().primaryKey();
  const authors = makeTable("authors", { id: id(), name: text(), email: text() });
  const articles = makeTable("articles", {
    id: id(),
    author: integer(),
    title: text(),
    score: float,
    created: instant,
  });
  const remarks = makeTable("remarks", { id: id(), article: integer(), body: text() });
  return {
    authors,
    articles,
    remarks,
    ofAuthors: relations(authors, ({ many }) => ({ articles: many(articles) })),
    ofArticles: relations(articles, ({ one, many }) => ({
      by: one(authors, { fields: [articles.author], references: [authors.id] }),
      remarks: many(remarks),
    })),
    ofRemarks: relations(remarks, ({ one }) => ({
      on: one(articles, { fields: [remarks.article], references: [articles.id] }),
    })),
  };
}

function* nestedRaces(title, target, db, orm, run) {
  const read = (model) => db.query(model)`FROM authors u WHERE u.id <= ${100} ORDER BY u.id`;
  const byId = ({ id }) => id;
  for (const [work, build, deeper] of [
    ["100 parents with 10 children each", twoLevels, {}],
    ["three levels", threeLevels, { remarks: { orderBy: byId } }],
  ]) {
    const built = build();
    const ready = orm.query.authors
      .findMany({
        where: ({ id }) => lte(id, drizzleSql.placeholder("last")),
        orderBy: byId,
        with: { articles: { orderBy: byId, limit: 10, with: deeper } },
      })
      .prepare(work);
    yield () =>
      race(
        { work: `${title}: ${work}`, target, calls: 6 },
        { fromsql: () => read(built), "Drizzle prepared": () => ready[run]({ last: 100 }) },
      );
  }
  const built = twoLevels();
  yield () =>
    race(
      { work: `${title}: the same with a model built in each call`, target: 1.15, calls: 6 },
      { fromsql: () => read(twoLevels()), "one built once": () => read(built) },
    );
}

async function pageRace(title, db) {
  const orderBy = ["-created", "-id"];
  const page = (after, size = 20) => db.queryPage(Article, { orderBy, size, after })`FROM articles`;
  const { next } = await page(undefined, 20 * 9999);
  const rows = ({ rows }) => rows.length;
  return race(
    { work: `${title}: page 10,000`, target: 2, calls: 100 },
    { fromsql: { run: () => page(next), rows }, "page 1": { run: () => page(), rows } },
  );
}

export async function* shapedSuite({ postgresUrl, mariadbUrl, defer }) {
  const url = await postgresUrl();
  const [onPostgres, pool] = [postgres(url), peerPool(url)];
  defer(() => Promise.all([onPostgres.close(), pool.end()]));
  await onPostgres.execScript(schemaWith("timestamptz"));
  await fill(onPostgres);
  await onPostgres.execScript("VACUUM ANALYZE");
  const pgSchema = drizzleSchema(
    pgCore.pgTable,
    pgCore,
    pgCore.doublePrecision(),
    pgCore.timestamp({ withTimezone: true }),
  );
  yield* nestedRaces(
    "PostgreSQL",
    0.7,
    onPostgres,
    drizzlePostgres(pool, { schema: pgSchema }),
    "execute",
  );
  yield () => pageRace("PostgreSQL", onPostgres);

  const bare = new BetterSqlite3(":memory:").exec(schemaWith("integer"));
  const onSqlite = sqlite(bare, { timestamps: "unixMillis" });
  await fill(onSqlite);
  const sqliteSchema = drizzleSchema(
    sqliteCore.sqliteTable,
    sqliteCore,
    sqliteCore.real(),
    sqliteCore.integer({ mode: "timestamp_ms" }),
  );
  yield* nestedRaces("SQLite", 1, onSqlite, drizzleSqlite(bare, { schema: sqliteSchema }), "all");
  yield () => pageRace("SQLite", onSqlite);

  const server = await mariadbUrl();
  const first = mysql(server);
  await first.execScript("CREATE DATABASE shaped");
  await first.close();
  const onMariadb = mysql(server.replace(/mysql$/, "shaped"));
  defer(() => onMariadb.close());
  await onMariadb.execScript(schemaWith("datetime(3)"));
  await fill(onMariadb);
  yield () => pageRace("MariaDB", onMariadb);
}
