CREATE TABLE users (
  id serial PRIMARY KEY,
  name text NOT NULL UNIQUE,
  age int,
  role text NOT NULL DEFAULT 'member',
  address json,
  created_at timestamp NOT NULL DEFAULT now()
);
CREATE TABLE posts (
  id serial PRIMARY KEY,
  user_id int NOT NULL REFERENCES users,
  title text NOT NULL
);

INSERT INTO users (name, age) VALUES ('Ada', 36), ('Alan', 41), ('Grace', NULL);
INSERT INTO posts (user_id, title) VALUES (1, 'Notes'), (1, 'Engines'), (2, 'Machines');
