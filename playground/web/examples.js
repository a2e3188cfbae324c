// The page's examples. The mistakes are those of the manual, so that the two never differ.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { root } from "../../scripts/stamp.js";

const tour = {
  "The first query": `// A query that starts with FROM gets its SELECT from the model.
// Misspell a column, or press Ctrl+Space inside the SQL.
const youngest = 30;
await db.query(User)\`FROM users WHERE age > \${youngest} ORDER BY name\`;

await db.insert(users, { name: "Edsger" });`,
  "A join": `// A join reuses the models, each under its alias.
const Row = model({
  user: tablename("u", User),
  post: tablename("p", Post).optional(),
});

await db.query(Row)\`
  FROM users u
  LEFT JOIN posts p ON p.user_id = u.id
  ORDER BY u.id, p.id\`;`,
  "Nested rows": `// A row comes with its children, in one statement.
const Author = User.extend({
  posts: many(Post.pick("title"))\`FROM posts p WHERE p.user_id = u.id ORDER BY p.id\`,
});

await db.query(Author)\`FROM users u ORDER BY u.name\`;`,
  "Assembled filters": `// Each combination of these filters is checked against the schema.
function search(filter: { name?: string; minAge?: number }) {
  const where = sql.and(
    filter.name && sql\`name ILIKE \${filter.name + "%"}\`,
    filter.minAge !== undefined && sql\`age >= \${filter.minAge}\`,
  );
  return db.query(User)\`FROM users WHERE \${where} ORDER BY id\`;
}

await search({ name: "a" });
await search({ name: "a", minAge: 40 });`,
};

/** What an example may use without declaring it. Each may use those after it. */
const givens = {
  posts: 'table("posts", Post)',
  users: 'table("users", User)',
  Post: 'model({\n  id: column.int(),\n  userId: column.int("user_id"),\n  title: column.text(),\n})',
  User: "model({\n  id: column.int(),\n  name: column.text(),\n  age: column.int().orNull(),\n})",
  id: "1 as number",
  ids: "[1, 2]",
  url: '"postgres://localhost/app"',
  term: 'decodeURIComponent("Ada")',
};
const modules = {
  fromsql: "column computed many model one registerModifier sql table tablename".split(" "),
  "fromsql/postgres": ["postgres"],
  "./db": ["db"],
};

/** Whether the text reads a variable of that name, and declares none. */
function uses(text, name) {
  const isUse = (node) =>
    ts.isIdentifier(node)
      ? node.text === name &&
        (node.parent.name !== node || ts.isShorthandPropertyAssignment(node.parent))
      : ts.forEachChild(node, isUse);
  const file = ts.createSourceFile("main.ts", text, ts.ScriptTarget.Latest, true);
  return isUse(file) && !text.includes(`const ${name} `);
}

function whole(body) {
  let code = `\n${body.trim()}\n`;
  for (const [name, value] of Object.entries(givens))
    if (uses(code, name)) code = `const ${name} = ${value};\n${code}`;
  const imports = Object.entries(modules).flatMap(([from, names]) => {
    const used = names.filter((name) => uses(code, name));
    return used.length > 0 ? `import { ${used.join(", ")} } from "${from}";\n` : [];
  });
  return `${imports.join("")}\n${code}`;
}

const schema = readFileSync(new URL("schema.sql", import.meta.url), "utf8");

/** For the findings whose page has no example that fits here. */
const ownMistakes = {
  "selectless-join": [
    `// The schema lacks this table, so no engine can tell whether "id" is ambiguous.
await db.execScript("CREATE TABLE likes (id int, user_id int)");
await db.query(User)\`FROM users u JOIN likes l ON l.user_id = u.id\`;`,
  ],
  "skipped-migration": ["await db.query(User)`FROM users`;", "ALTER TABLE people ADD bio text;\n"],
  "invalid-config": ["await db.query(User)`FROM users`;", "CREATE TABEL tags (name text);\n"],
};

function mistakes() {
  const folder = join(root, "docs/findings");
  return readdirSync(folder).map((name) => {
    const [title, page] = [name.slice(0, -3), readFileSync(join(folder, name), "utf8")];
    return [
      title,
      ...(ownMistakes[title] ?? /^Reported:\n\n```ts\n([^]*?)^```/m.exec(page).slice(1)),
    ];
  });
}

/** The texts of both editors, by group and title. */
export function examples() {
  const group = (entries) =>
    Object.fromEntries(
      entries.map(([title, body, first = ""]) => [
        title,
        { code: whole(body), schema: first + schema },
      ]),
    );
  return { Examples: group(Object.entries(tour)), Mistakes: group(mistakes()) };
}
