// Reads of a table as applications have them, and of each of its types alone.
import { column, model } from "fromsql";
import { postgres } from "fromsql/postgres";
import postgresJs from "postgres";
import { race } from "./measure.js";

const schema = `
  CREATE TABLE orders (n serial PRIMARY KEY, id uuid NOT NULL, total numeric(12, 2) NOT NULL, details jsonb NOT NULL, tags text[] NOT NULL, placed timestamptz NOT NULL);
  INSERT INTO orders SELECT n, gen_random_uuid(), n * 1.37, jsonb_build_object('plan', 'pro', 'seats', n % 50, 'address', jsonb_build_object('city', 'Oslo', 'zip', n)),
    ARRAY['gift', 'next day', 'tag' || n % 20], timestamptz '2024-01-01 00:00:00.123456Z' + n * interval '1 hour' FROM generate_series(1, 10000) n;
  ANALYZE orders`;

const Order = model({
  id: column.text(),
  total: column.decimal(),
  details: column("details", "json"),
  tags: column.text().array(),
  placed: column.timestamp(),
});
const titles = {
  id: "uuid",
  total: "numeric",
  details: "jsonb",
  tags: "an array",
  placed: "a timestamp with microseconds",
};

export async function* typesSuite({ postgresUrl, defer }) {
  const url = await postgresUrl();
  const [db, js] = [postgres(url, { poolSize: 4 }), postgresJs(url, { max: 4 })];
  defer(() => Promise.all([db.close(), js.end()]));
  await db.execScript(schema);
  const reading = (work, target, names) => () => {
    const Picked = Order.pick(...names);
    const texts = [`SELECT ${names} FROM orders WHERE n <= `, " ORDER BY n"];
    const template = Object.assign(texts, { raw: texts });
    return race(
      { work: `PostgreSQL: 1,000 rows of ${work}`, target, calls: 20 },
      {
        fromsql: () => db.query(Picked)`FROM orders WHERE n <= ${1000} ORDER BY n`,
        "postgres.js": {
          run: () => js(template, 1000),
          rows: (rows) => Array.from(rows, (row) => ({ ...row })),
        },
      },
    );
  };
  yield reading("the five types below", 0.85, Object.keys(titles));
  for (const [name, title] of Object.entries(titles)) yield reading(title, 1, [name]);
}
