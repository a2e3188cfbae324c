import { column } from "fromsql";
import { sqlite } from "fromsql/sqlite";
import { conform } from "./conform.js";

console.log(await conform("sqlite", "sqlite", () => sqlite("app.db")));
const db = sqlite("app.db");
const [{ foreign_keys }] = await db.query({ foreign_keys: column.int() })`PRAGMA foreign_keys`;
const [{ timeout }] = await db.query({ timeout: column.int() })`PRAGMA busy_timeout`;
console.log(`foreign keys ${foreign_keys}, waits ${timeout}`);
