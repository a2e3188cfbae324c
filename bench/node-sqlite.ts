// Run by a Node that has node:sqlite. It prints its one result.
import { DatabaseSync } from "node:sqlite";
import { sqlite } from "fromsql/sqlite";
import { race } from "./measure.js";
import { schema, User } from "./sqlite-users.js";

const bare = new DatabaseSync(":memory:");
bare.exec(schema);
const [db, many] = [sqlite(bare), bare.prepare("SELECT * FROM users WHERE id <= ?")];
const result = await race(
  { work: "SQLite on Node 24: 1,000 rows", target: 1, calls: 30 },
  {
    fromsql: () => db.query(User)`FROM users WHERE id <= ${1000}`,
    "node:sqlite": () => many.all(1000),
  },
);
console.log(JSON.stringify(result));
