import { ConstraintError, NotFoundError, table, type Database } from "fromsql";
import { schema } from "./database.js";
import { comments, Money, posts, Rating, users, type Post, type User } from "./models.js";
import { heading, print } from "./print.js";

const ratings = table(`${schema}.ratings`, Rating, "postId", "userId");

export async function signUp(db: Database): Promise<[User, User]> {
  heading("Insert: defaults and modifiers fill in the rest");
  const ada = await db.insert(users, {
    name: "Ada",
    role: "admin",
    born: "1815-12-10",
    bio: "Analyst",
    address: { city: "London" },
    avatar: new Uint8Array([137, 80]),
  });
  print(ada);
  const grace = await db.insert(users, { name: "Grace" });
  await db.insert(users, { name: "Edsger" });
  return [ada, grace];
}

export async function publish(db: Database, author: User, reader: User): Promise<Post> {
  heading("A transaction, with a savepoint around a write that may fail");
  return db.transaction(async (tx) => {
    const post = await tx.insert(posts, {
      userId: author.id,
      title: "Notes on the engine",
      tags: ["maths", "machines"],
      price: new Money(250),
      draft: { outline: ["Cards", "Loops"] },
    });
    await tx.insert(posts, {
      userId: reader.id,
      title: "The first bug",
      tags: [],
      published: true,
    });
    await tx.insert(comments, { postId: post.id, userId: reader.id, body: "Ahead of its time." });
    const rating = { postId: post.id, userId: reader.id, stars: 4.5, tip: "1.25" };
    await tx.insert(ratings, rating);
    try {
      await tx.transaction((inner) => inner.insert(ratings, rating));
    } catch (error) {
      if (!(error instanceof ConstraintError)) throw error;
      print({ code: error.code, columns: error.columns });
    }
    return post;
  });
}

export async function edit(db: Database, post: Post, reader: User): Promise<void> {
  heading("patch sets what is given, and update also writes null");
  await db.patch(posts, { id: post.id, published: true, draft: null });
  await db.patch(ratings, { postId: post.id, userId: reader.id, stars: 5 });
  await db.update(users, { id: post.userId, address: null });
  print(
    await db.exec`UPDATE posts SET views = views + ${1} WHERE price_cents >= ${new Money(100)}`,
  );
}

export async function retract(db: Database, post: Post): Promise<void> {
  heading("Delete by key; the second time there is no row");
  await db.delete(posts, post.id);
  try {
    await db.delete(posts, post);
  } catch (error) {
    if (!(error instanceof NotFoundError)) throw error;
    print({ code: error.code, message: error.message });
  }
}
