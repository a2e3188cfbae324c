import { failureIn, type Reply, type Request } from "../protocol.js";

/**
 * Asks until each query has an answer, or a reason why it has none. A query that stops the engine is
 * left out with all of its texts, and `ask` must then start another engine for the rest.
 */
export async function askPastStoppedQueries(
  request: Request,
  ask: (request: Request) => Promise<Reply>,
): Promise<Reply> {
  const unanswered: [text: string, reason: string][] = [];
  let { queries } = request;
  do {
    const reply = await ask({ ...request, queries });
    const failure = failureIn(reply);
    if (failure?.query === undefined) return { ...reply, unanswered };
    for (const text of queries[failure.query] ?? []) unanswered.push([text, failure.message]);
    queries = queries.toSpliced(failure.query, 1);
  } while (queries.length > 0 || request.wantsCatalog);
  return { loaded: undefined, descriptions: [], unanswered };
}
