// Whatever is shown goes in as text, and never as markup.
import type { Output } from "../runner/output.js";

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

/** The user's code may have made it up, so nothing of its shape is trusted. */
export function outputElement(output: Output): HTMLElement {
  if (output.is !== "rows")
    return element(
      "pre",
      /^(?:statement|note|error)$/.test(output.is) ? output.is : "",
      String(output.text),
    );
  const rows = Array.from(output.lines, (cells, at) =>
    element(
      "tr",
      "",
      ...Array.from(cells, (cell) => element(at === 0 ? "th" : "td", "", String(cell))),
    ),
  );
  return element("table", "", ...rows);
}
