import { randomUUID } from "node:crypto";
import { column, model, registerModifier, table, type Row } from "fromsql";

/** A type that converts itself: `fromSql` is its Scanner, and `toSql` its Valuer. */
export class Money {
  constructor(readonly cents: number) {}

  static fromSql(cents: number): Money {
    return new Money(cents);
  }

  toSql(): number {
    return this.cents;
  }
}

const csv = registerModifier("csv", {
  scan: (stored: string): string[] => (stored === "" ? [] : stored.split(",")),
  value: (tags: string[]): string => tags.join(","),
});

const uuid = registerModifier("uuid", {
  always: true,
  value: (id: string | undefined): string => id ?? randomUUID(),
});

export const User = model({
  id: column.int(),
  name: column.text(),
  role: column.text().as<"admin" | "member">().withDefault(),
  born: column.date().orNull(),
  bio: column.text("bio", "nullable"),
  address: column("address", "json").as<{ city: string }>().orNull(),
  avatar: column.bytes().orNull(),
  createdAt: column.timestamp("created_at", "timeNowUTC/skipUpdates"),
});
export type User = Row<typeof User>;
export const users = table("users", User);

export const Post = model({
  id: column.int(),
  userId: column.int("user_id", "skipUpdates"),
  title: column.text(),
  tags: column.text("tags", csv),
  published: column.boolean().withDefault(),
  views: column.bigint("views", "skipInserts"),
  price: column.of(Money, "price_cents").orNull(),
  draft: column("draft", "json/nullable").as<{ outline: string[] }>(),
  updatedAt: column.timestamp("updated_at", "timeNowUTC"),
});
export type Post = Row<typeof Post>;
export const posts = table("posts", Post);

export const Comment = model({
  id: column.text("id", uuid),
  postId: column.int("post_id"),
  userId: column.int("user_id"),
  body: column.text(),
});
export const comments = table("comments", Comment);

export const Rating = model({
  postId: column.int("post_id"),
  userId: column.int("user_id"),
  stars: column.float(),
  tip: column.decimal().withDefault(),
});

export const Name = User.pick("id", "name");
export const Title = Post.pick("id", "title");
