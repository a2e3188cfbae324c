import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "../../../test/harness/index.js";
import { until } from "../../../test/harness/until.js";
import { placeOf } from "../../../test/hosts/project.js";
import { shop, shopFiles } from "../../../test/hosts/shop.js";
import { missingEditor, openEditor } from "./editor.js";

const chosenRow = ".suggest-widget.visible .monaco-list-row.focused";
const main = shopFiles["main.ts"];
const after = (words) => placeOf(main, main.indexOf(words) + words.length);

async function writeSql(t) {
  const editor = await openEditor(shop(t.folder()), t);
  const { page } = editor;
  const { keyboard } = page;
  const look = async (name) => {
    const folder = process.env.FROMSQL_SCREENSHOTS;
    if (folder)
      await page
        .waitForTimeout(500)
        .then(() => page.screenshot({ path: join(folder, `${name}.png`) }));
  };
  const shows = (selector, hasText) => page.locator(selector, { hasText }).first().waitFor();
  const lines = () =>
    page.locator(".editor-instance .view-line").evaluateAll((all) =>
      all
        .sort((a, b) => a.offsetTop - b.offsetTop)
        .map((line) => line.textContent.replace(/\s+/g, " ").trim())
        .join("\n"),
    );
  const textBecomes = (pattern) =>
    until(async () => pattern.test(await lines()), pattern).catch(async () =>
      assert.match(await lines(), pattern),
    );
  const suggests = (text) =>
    shows(chosenRow, text).catch(async (cause) => {
      const list = await page.locator(".suggest-widget.visible .monaco-list-row").allInnerTexts();
      throw new Error(`${text} is not chosen among [${list}], in:\n${await lines()}`, { cause });
    });
  const type = (text) => keyboard.type(text, { delay: 60 });
  const enterAfterAPause = () => page.waitForTimeout(1000).then(() => keyboard.press("Enter"));
  /** The next list that shows then answers what is typed now. */
  const closeList = async () => {
    await page.waitForTimeout(1000);
    await keyboard.press("Escape");
    await page.locator(".suggest-widget.visible").waitFor({ state: "hidden" });
  };
  /** VS Code shows no list for a word that was typed whole before the space in front of it was answered. */
  const askAgain = () => closeList().then(() => keyboard.press("Control+Space"));
  const popsUpAfter = async (words, chosen) => {
    await type(words);
    await closeList();
    await type(" ");
    await suggests(chosen);
  };

  await editor.open("main.ts");
  await textBecomes(/SELECT u.id, u.email\W*FROM users/);
  const colourOf = (text) =>
    page
      .locator(".view-line", { hasText: "all" })
      .locator("span span", { hasText: text })
      .last()
      .evaluate((span) => span.ownerDocument.defaultView.getComputedStyle(span).color);
  await until(
    async () => (await colourOf(/SELECT/)) !== (await colourOf(/posts/)),
    "colours behind a held tag",
  );

  await editor.goTo(...after("u.ema"));
  await until(async () => {
    await editor.command("Show or Focus Hover");
    return page
      .locator(".monaco-hover", { hasText: "users.email TEXT NOT NULL" })
      .waitFor({ timeout: 2000 })
      .then(
        () => true,
        () => keyboard.press("Escape"),
      );
  }, "the hover");
  await look("hover");
  await keyboard.press("Escape");
  await keyboard.press("Shift+F12");
  await shows(".ref-tree .monaco-list-row", "other.ts");
  await look("references");
  await keyboard.press("Escape");

  await editor.goTo(...after("users u"));
  await keyboard.press("F2");
  await page.locator(".rename-box input").fill("who");
  await keyboard.press("Enter");
  await textBecomes(/tablename\("who", User\).*users who WHERE lower\(who.email\)/);

  await editor.goTo(6, 1);
  await type("db.exec`");
  // On a busy machine, VS Code may not add the closing backtick by itself.
  await page.waitForTimeout(1000);
  if (!(await lines()).includes("db.exec``")) {
    await keyboard.insertText("`");
    await keyboard.press("ArrowLeft");
  }
  await type("SELECT 1 FROM users u");
  await enterAfterAPause();
  await popsUpAfter("JOIN", "posts p ON p.user_id = u.id");
  await look("join");
  await keyboard.press("Tab");
  await type(" WHERE");
  await askAgain();
  await suggests("WHERE");
  await enterAfterAPause();
  await type("substr(u.em");
  await askAgain();
  await suggests("email");
  await keyboard.press("Enter");
  await type(",");
  await shows(".parameter-hints-widget .parameter.active", "start");
  await look("signature");
  await popsUpAfter("1) = '' AND", "u.id");
  // The same request as VS Code sends by itself, when another extension starts to offer completions.
  await askAgain();
  await suggests("u.id");
  await enterAfterAPause();
  await type("1 = 1 OR");
  await askAgain();
  await suggests("OR");
  await editor.whileServerIsBusy(async () => {
    await type(" ");
    // VS Code shows the old list for as long as it waits for the new one.
    await suggests("OR");
    await enterAfterAPause();
  });
  await popsUpAfter("1 = 1 ORDER BY", "u.id");
  await keyboard.press("ArrowDown");
  await suggests(/^email/);
  await keyboard.press("Enter");
  await textBecomes(
    /FROM users u\nJOIN posts p ON p.user_id = u.id WHERE\nsubstr\(u.email,1\) = '' AND\n1 = 1 OR\n1 = 1 ORDER BY email`/,
  );

  await editor.command("Problems: Focus on Problems View");
  await editor.open("db/2.sql");
  await type("ALTER TABLE users DROP ");
  await editor.problemsBecome("the migration's own error", (all) =>
    all.some((text) => /incomplete input/.test(text)),
  );
  await type("email;");
  await editor.problemsBecome(
    "what it breaks",
    (all) => all.length >= 3 && all.every((text) => /email/.test(text)),
  );
  await shows(".markers-panel .monaco-list-row", "other.ts");
  await look("migration");
}

test("VS Code completes, explains, renames and follows an unsaved migration", writeSql, {
  skip: missingEditor,
  timeout: 400_000,
});
