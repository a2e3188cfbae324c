CREATE TABLE posts (
  id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  user_id integer NOT NULL REFERENCES users (id),
  title text NOT NULL,
  tags text NOT NULL,
  published boolean NOT NULL DEFAULT false,
  views bigint NOT NULL DEFAULT 0,
  price_cents integer,
  draft jsonb,
  updated_at timestamptz NOT NULL
);

CREATE TABLE comments (
  id text PRIMARY KEY,
  post_id integer NOT NULL REFERENCES posts (id) ON DELETE CASCADE,
  user_id integer NOT NULL REFERENCES users (id),
  body text NOT NULL
);
