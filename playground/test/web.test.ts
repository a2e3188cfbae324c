import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { chromium } from "playwright-core";
import { after, root, temporaryFolder, test } from "../../test/harness/index.js";
import { examples } from "../web/examples.js";

const executablePath = spawnSync("which", ["chromium"], { encoding: "utf8" }).stdout?.trim();
const options = { skip: !executablePath && "chromium is not on PATH", timeout: 300_000 };

let starting;
async function start() {
  const args = [join(root, "playground/web/build.js"), temporaryFolder(after), "--serve"];
  const server = spawn(process.execPath, args, { stdio: ["ignore", "pipe", "inherit"] });
  after(() => server.kill());
  const [line] = await Promise.race([once(server.stdout, "data"), once(server, "exit")]);
  const browser = await chromium.launch({ executablePath });
  after(() => browser.close());
  return { browser, url: /http\S+/.exec(line)[0] };
}

async function visit({ defer }, settings = {}, hash = "") {
  const { browser, url } = await (starting ??= start());
  const page = await browser.newPage({ viewport: { width: 1280, height: 760 }, ...settings });
  const errors = [];
  page.on("pageerror", (error) => errors.push(error));
  defer(() => page.close().then(() => assert.deepEqual(errors, [])));
  page.setDefaultTimeout(60_000);
  await page.goto(url + hash);
  const shows = (selector, hasText) =>
    page
      .locator(selector, { hasText })
      .first()
      .waitFor()
      .catch(async (cause) => {
        throw new Error(
          `${await page.locator("header p").innerText()}\n${await page.locator("#results").innerText()}`,
          { cause },
        );
      });
  const write = async (label, text) => {
    await page.getByRole("textbox", { name: label }).focus();
    await page.keyboard.press("Control+a");
    await page.keyboard.insertText(text);
  };
  const run = async () => {
    await page.keyboard.press("Control+Enter");
    await shows("#output", /Done\.$/);
    return page.locator("#output").innerText();
  };
  const look = (name) =>
    process.env.FROMSQL_SCREENSHOTS &&
    page.screenshot({ path: join(process.env.FROMSQL_SCREENSHOTS, `${name}.png`), fullPage: true });
  return { page, url, shows, write, run, look };
}

const head = 'import { column } from "fromsql";\nimport { db } from "./db";\n';

test(
  "it checks, completes and explains as one types, and runs",
  async (t) => {
    const { page, shows, write, run, look } = await visit(t);
    await shows("#status", /step . of 2/);
    await page.getByRole("textbox", { name: "TypeScript" }).focus();
    await page.keyboard.press("Control+End");
    await page.keyboard.type("await db.query(User)`FROM users ORDER BY nmae");
    await shows("#findings", 'Did you mean "name"?');
    for (let left = 5; left > 0; left--) await page.keyboard.press("Backspace");
    await page.keyboard.type(" ");
    await shows(".cm-tooltip-autocomplete", "created_at");
    await page.keyboard.type("ag");
    await shows(".cm-tooltip-autocomplete [aria-selected]", "ageinteger");
    await page.waitForTimeout(300);
    await page.keyboard.press("Enter");
    await shows("#status", "No findings");
    assert.match(
      await run(),
      /SELECT "id", "name", "age" FROM users WHERE age > \$1.*\nParameters: \[30\]\s+id\tname\tage\s+1\tAda\t36[^]*Edsger[^]*ORDER BY age/,
    );
    await page.locator("#code .sql-property", { hasText: "name" }).first().hover();
    await shows(".hover", "users.name text NOT NULL UNIQUE");
    await look("playground-light");

    await write(
      "Schema",
      "CREATE TABLE users (id int PRIMARY KEY, name text NOT NULL); CREATE TABEL x",
    );
    await shows("#findings", /"age" does not exist[^]*TABEL/);
  },
  options,
);

test(
  "each example runs, and each mistake shows its finding",
  async (t) => {
    const { page, shows, run, look } = await visit(t, {
      colorScheme: "dark",
      viewport: { width: 380, height: 760 },
    });
    const { Examples, Mistakes } = examples();
    assert.equal(Object.keys(Mistakes).length, 20);
    for (const code of Object.keys(Mistakes)) {
      await page.getByLabel("Example").selectOption(code);
      await shows("#findings", `(${code})`);
      assert.doesNotMatch(await page.locator("#findings").innerText(), /Cannot find name/);
    }
    for (const title of Object.keys(Examples).reverse()) {
      await page.getByLabel("Example").selectOption(title);
      assert.match(await run(), /SELECT[^]*Ada/);
      await shows("#status", "No findings");
      assert.equal(await page.locator("#output .error").count(), 0);
    }
    assert.ok(await page.locator("html").evaluate(({ scrollWidth }) => scrollWidth <= 380));
    await look("playground-phone");
  },
  options,
);

test(
  "a link holds the code, which runs only when asked, apart from the page, and can be stopped",
  async (t) => {
    const first = await visit(t);
    const markup = "<img src=x onerror=alert(1)>";
    await first.write(
      "TypeScript",
      `${head}await db.query({ "${markup}": column.text("v") })\`SELECT \${"${markup}"}::text AS v\`;
const host = globalThis as any;
console.log(host.origin, typeof host.document, await host.fetch("${first.url}").then(() => "reached", () => "blocked"));
for (;;);`,
    );
    await first.page.getByRole("button", { name: "Copy link" }).click();
    await first.shows("#status", /link/);

    const { page, shows } = await visit(t, {}, new URL(first.page.url()).hash);
    await shows("#status", /finding/);
    assert.match(await page.locator("#output").innerText(), /^This code came with the link/);
    await page.getByRole("button", { name: "Run" }).click();
    await shows("#output", "null undefined blocked");
    assert.deepEqual(
      [
        await page.locator("#output :is(th, td)").allInnerTexts(),
        await page.locator("#output img").count(),
      ],
      [[markup, markup], 0],
    );
    await page.getByRole("button", { name: "Stop" }).click();
    await shows("#output", "Stopped.");
    assert.equal(await page.locator("iframe").count(), 0);

    const damaged = await visit(t, {}, "#eJzLSM3JyVcozy");
    await damaged.shows("#output", "The link is cut short");
  },
  options,
);
