CREATE TABLE users (
  id integer PRIMARY KEY,
  name text NOT NULL UNIQUE,
  role text NOT NULL DEFAULT 'member' CHECK (role IN ('admin', 'member')),
  born date,
  bio text,
  address text,
  avatar blob,
  created_at text NOT NULL
);
