CREATE TABLE users (
  id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  name text NOT NULL UNIQUE,
  role text NOT NULL DEFAULT 'member' CHECK (role IN ('admin', 'member')),
  born date,
  bio text,
  address jsonb,
  avatar bytea,
  created_at timestamptz NOT NULL
);
