import { answers } from "./answers.js";
import { Project } from "./project.js";

const opening = fetch(new URL("declarations.json", import.meta.url))
  .then((response) => response.json())
  .then((declarations) => new Project(declarations, () => postMessage({ hasNews: true })));

onmessage = async ({
  data: { id, name, args },
}: MessageEvent<{ id: number; name: keyof typeof answers; args: [never, never] }>) => {
  try {
    postMessage({ id, answer: answers[name](await opening, ...args) });
  } catch (error) {
    postMessage({ id, failure: String((error as Error).stack) });
  }
};
