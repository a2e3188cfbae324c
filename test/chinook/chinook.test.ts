import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import fromsql from "@fromsql/eslint-plugin";
import { ESLint } from "eslint";
import { sql, tablename, type Database } from "fromsql";
import { testEverywhere } from "../harness/databases.js";
import { root, test } from "../harness/index.js";
import { needsSamples, readSample } from "../harness/samples.js";
import { chinookTables } from "./models.js";

// The bare driver reads a timestamp without a zone in the process's zone.
process.env.TZ = "UTC";

async function load(db, dialect) {
  const name = { sqlite: "Sqlite", postgres: "PostgreSql", mysql: "MySql" }[dialect];
  await db.execScript(readSample(`chinook/Chinook_${name}.sql`));
  return chinookTables(dialect);
}

/** What the bare driver reads from a table, converted by column name and keyed by attribute. */
async function expectedRows({ db, bare }, model, name) {
  const columns = db.compile(model)`FROM t`.text.match(/(?<=["`])\w+(?=["`])/g);
  const attributes = Object.keys(await db.queryOne(model)`FROM ${sql.identifier(name)}`);
  const convert = (column, value) => {
    if (value === null) return null;
    if (/date$/i.test(column)) return value instanceof Date ? value : new Date(`${value}Z`);
    return /(price|total)$/i.test(column) ? String(value) : value;
  };
  const rows = await bare(`SELECT * FROM ${name} ORDER BY 1, 2`);
  assert.deepEqual(columns.toSorted(), Object.keys(rows[0]).toSorted());
  return rows.map((row) =>
    Object.fromEntries(columns.map((column, at) => [attributes[at], convert(column, row[column])])),
  );
}

const inKeyOrder = (a, b) =>
  (a.id ?? a.playlistId) - (b.id ?? b.playlistId) || a.trackId - b.trackId;

testEverywhere(
  "Chinook reads as it does through the bare driver",
  async (t) => {
    const db: Database = t.db;
    await load(db, t.dialect);
    const { spell, models } = chinookTables(t.dialect);
    const expected = {};
    for (const [name, model] of Object.entries(models)) {
      expected[name] = await expectedRows(t, model, spell(name));
      const rows = await db.query(model)`FROM ${sql.identifier(spell(name))}`;
      assert.deepEqual(rows.sort(inKeyOrder), expected[name]);
    }
    assert.equal(Object.keys(expected).length, 11);
    assert.equal(Object.values(expected).flat().length, 15_607);
    const find = (name, id) => expected[name].find((row) => row.id === id) ?? null;
    const isPascal = t.dialect !== "postgres";

    const tracks = await db.query({
      track: tablename("t", models.Track),
      album: tablename("al", models.Album),
      artist: tablename("artist", models.Artist),
    })`
      FROM Track t
      JOIN Album al USING (${isPascal ? sql`AlbumId` : sql`album_id`})
      JOIN Artist USING (${isPascal ? sql`ArtistId` : sql`artist_id`})
      ORDER BY 1`;
    assert.deepEqual(
      tracks,
      expected.Track.map((track) => {
        const album = find("Album", track.albumId);
        return { track, album, artist: find("Artist", album.artistId) };
      }),
    );

    const staff = await db.query({
      employee: tablename("e", models.Employee),
      boss: tablename("b", models.Employee).optional(),
    })`
      FROM Employee e LEFT JOIN Employee b
        ON ${isPascal ? sql`b.EmployeeId = e.ReportsTo` : sql`b.employee_id = e.reports_to`}
      ORDER BY e.${sql.identifier(spell("EmployeeId"))}`;
    assert.deepEqual(
      staff,
      expected.Employee.map((employee) => ({
        employee,
        boss: find("Employee", employee.reportsTo),
      })),
    );
    assert.equal(staff[0].boss, null);

    const chunks = [];
    for await (const chunk of db.queryChunks(models.Track, {
      chunkSize: 100,
    })`FROM Track ORDER BY 1`) {
      chunks.push(chunk);
    }
    assert.deepEqual(
      chunks.map(({ length }) => length),
      [...Array(35).fill(100), 3],
    );
    assert.deepEqual(chunks.flat(), expected.Track);
  },
  needsSamples,
);

testEverywhere(
  "an invoice with its lines is inserted, patched and deleted",
  async (t) => {
    const db: Database = t.db;
    const { spell, models, invoices, lines } = await load(db, t.dialect);
    const read = async () => [
      await expectedRows(t, models.Invoice, spell("Invoice")),
      await expectedRows(t, models.InvoiceLine, spell("InvoiceLine")),
    ];
    const before = await read();
    // Only the SQLite script has generated keys.
    const key = (id) => (t.dialect === "sqlite" ? undefined : id);
    const date = new Date("2026-01-02T03:04:05Z");
    const [invoice, ...itsLines] = await db.transaction(async (tx) => {
      const head = await tx.insert(invoices, { id: key(413), customerId: 1, date, total: "1.98" });
      const line = (id, trackId) =>
        tx.insert(lines, {
          id: key(id),
          invoiceId: head.id,
          trackId,
          unitPrice: "0.99",
          quantity: 1,
        });
      return [head, await line(2241, 1), await line(2242, 2)];
    });
    assert.deepEqual([invoice.id, invoice.date, invoice.total], [413, date, "1.98"]);

    await db.patch(invoices, { id: invoice.id, city: "Århus", total: "2.97" });
    await db.patch(lines, { id: itsLines[0].id, quantity: 2 });
    assert.deepEqual(await read(), [
      [...before[0], { ...invoice, city: "Århus", total: "2.97" }],
      [...before[1], { ...itsLines[0], quantity: 2 }, itsLines[1]],
    ]);

    await assert.rejects(db.delete(invoices, invoice.id), { code: "foreign-key" });
    for (const line of itsLines) await db.delete(lines, line);
    await db.delete(invoices, invoice.id);
    assert.deepEqual(await read(), before);
  },
  { ...needsSamples, notOn: ["d1"] },
);

test("ESLint finds nothing in this code, until an alias is misspelt", async () => {
  const eslint = new ESLint({
    cwd: root,
    overrideConfigFile: true,
    overrideConfig: [fromsql.configs.recommended],
  });
  const results = await eslint.lintFiles("test/chinook");
  assert.deepEqual(
    results.map(({ messages }) => messages),
    [[], []],
  );
  const filePath = fileURLToPath(import.meta.url);
  const misspelt = readFileSync(filePath, "utf8").replace("JOIN Album al", "JOIN Album a1");
  const [{ messages }] = await eslint.lintText(misspelt, { filePath });
  assert.deepEqual(
    messages.map(({ ruleId }) => ruleId),
    ["fromsql/no-unknown-tablename"],
  );
});
