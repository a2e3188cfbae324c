import { column, model } from "fromsql";

export const schema = `
  CREATE TABLE users (id integer PRIMARY KEY, name text NOT NULL, email text NOT NULL, age integer NOT NULL, score real NOT NULL);
  WITH RECURSIVE t (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM t WHERE n < 20000)
  INSERT INTO users SELECT n, 'User ' || n, 'user' || n || '@example.com', n % 90, n / 8.0 FROM t`;

export const User = model({
  id: column.int(),
  name: column.text(),
  email: column.text(),
  age: column.int(),
  score: column.float(),
});
