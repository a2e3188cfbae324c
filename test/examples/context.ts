// What the manual's examples use without declaring it.
import * as fromsql from "fromsql";
import { traceQueries } from "fromsql/otel";
import { postgres } from "fromsql/postgres";
import { sqlite } from "fromsql/sqlite";
import * as testing from "fromsql/testing";

const { column, model, table } = fromsql;
const User = model({ id: column.int(), name: column.text(), age: column.int().orNull() });
const Post = model({ id: column.int(), userId: column.int("user_id"), title: column.text() });
const users = table("users", User);

export const context = {
  ...fromsql,
  ...testing,
  postgres,
  sqlite,
  traceQueries,
  db: postgres(process.env["DATABASE_URL"]),
  User,
  Post,
  users,
  posts: table("posts", Post),
  id: 1 as number,
  ids: [1, 2],
  term: "A" as string,
  url: process.env["DATABASE_URL"]!,
};
