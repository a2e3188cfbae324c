CREATE TABLE ratings (
  post_id integer NOT NULL REFERENCES posts (id) ON DELETE CASCADE,
  user_id integer NOT NULL REFERENCES users (id),
  stars real NOT NULL,
  tip numeric(6, 2) NOT NULL DEFAULT 0,
  PRIMARY KEY (post_id, user_id)
);
