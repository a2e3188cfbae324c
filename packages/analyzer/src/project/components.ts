// Vue, Svelte and Astro files are read as their scripts alone, with spaces for all else, so that every position stays true.
export const componentExtensions = [".vue", ".svelte", ".astro"];

export const isComponent = (path: string): boolean => /\.(?:vue|svelte|astro)$/.test(path);

const commentOrScript =
  /<!--[^]*?-->|(<script(?:\s(?:"[^"]*"|'[^']*'|[^'">])*)?(?<!\/)>)([^]*?)<\/script\s*>/gi;
const frontMatter = /^((?:\s|<!--[^]*?-->)*---[^\S\n]*\n)([^]*?)^---/m;
const queryStart =
  /[\w$]+(?:\.[\w$]+)*\.(?:query\w*\((?:[^()`]|\((?:[^()`]|\([^()`]*\))*\))*\)|exec)`/g;

/** Finds the end of the template whose opening backtick is just before `start`. */
function endOfTemplate(text: string, start: number): number {
  const open = ["`"];
  let at = start;
  for (; at < text.length && open.length > 0; at++) {
    const char = text[at]!;
    const isInText = open.at(-1) === "`";
    if (char === "\\") at++;
    else if (char === (isInText ? "`" : "}")) open.pop();
    else if (isInText ? char === "{" && text[at - 1] === "$" : char === "{" || char === "`")
      open.push(char);
  }
  return at;
}

/** Returns a component as TypeScript code, in which all but its scripts and queries is blanked. */
export function scriptOf(path: string, text: string): string {
  const spaced = (part: string): string => part.replace(/[^\r\n]/g, " ");
  /** Blanks out markup, but keeps any query that stands in one of its expressions. */
  const markup = (part: string): string => {
    let result = "";
    let done = 0;
    for (const { index, 0: start } of part.matchAll(queryStart)) {
      if (index < done) continue;
      const end = endOfTemplate(part, index + start.length);
      result += spaced(part.slice(done, index)).replace(/ $/, ";") + part.slice(index, end);
      done = end;
    }
    return result + spaced(part.slice(done));
  };
  const front = path.endsWith(".astro") ? frontMatter.exec(text) : null;
  const [fence = "", code = ""] = front?.index === 0 ? front.slice(1) : [];
  let result = spaced(fence) + code;
  const rest = text.slice(result.length);
  let done = 0;
  for (const { index, 0: whole, 1: tag, 2: script } of rest.matchAll(commentOrScript)) {
    const isCode =
      tag !== undefined && !/\btype=["']?(?!module|text\/(?:java|type)script)[\w/]/.test(tag);
    result +=
      markup(rest.slice(done, index)) +
      (isCode
        ? spaced(tag).replace(/ $/, ";") + script + spaced(whole.slice(tag.length + script!.length))
        : spaced(whole));
    done = index + whole.length;
  }
  // The export makes the script a module, so its names stay local even if it imports nothing.
  return `${result}${markup(rest.slice(done))}\nexport {};`;
}

export const hasJsx = (text: string): boolean => /<script[^>]*\blang=["']?[jt]sx/.test(text);
