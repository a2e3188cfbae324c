import { withBlog } from "./database.js";
import { heading, print } from "./print.js";
import { exportAll, frontPage, lookUp, search } from "./reading.js";
import { edit, publish, retract, signUp } from "./writing.js";

await withBlog(async (db) => {
  const [ada, grace] = await signUp(db);
  const post = await publish(db, ada, grace);
  await edit(db, post, grace);
  await lookUp(db, ada.id);
  await frontPage(db);
  print(await search(db, { words: ["engine", "loom"], sortBy: "views", onlyPublished: true }));
  await exportAll(db);
  await retract(db, post);
  heading("Done. To see the checks at work: npm run lint:mistakes");
});
