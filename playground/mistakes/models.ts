// Every declaration here is wrong on purpose.
import { column, model, tablename } from "fromsql";
import { User } from "../src/models.js";

export const Mixed = model({ user: tablename("u", User), postCount: column.int() });

export const Misspelt = model({ address: column("address", "jsno") });

export const Doubled = User.extend({ displayName: column.text("name") });
