// This folder is checked against the PostgreSQL migrations, where parameters have types.
import type { Database } from "fromsql";
import { User } from "../../src/models.js";

export const findByDate = (db: Database) => db.query(User)`FROM users WHERE id = ${new Date()}`;
