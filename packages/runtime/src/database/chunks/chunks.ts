import { ignore } from "../../support/objects.js";
import type { Reading } from "../adapter.js";
import { trace, type Session } from "../session/session.js";
import { RowStream, type StreamRequest } from "./row-stream.js";

export interface ChunksRequest extends StreamRequest {
  readonly reading: Reading<unknown>;
}

/** Nothing is sent until the first chunk is asked for, and leaving the loop ends the query. */
export async function* readChunks(
  session: Session,
  prepare: () => ChunksRequest,
): AsyncGenerator<unknown[], void, undefined> {
  let stream: RowStream | undefined;
  let leave: () => void = ignore;
  try {
    const request = prepare();
    stream = new RowStream(request);
    leave = session.enlist(stream);
    await stream.open(session);
    for (;;) {
      const rows = await stream.next();
      const decode = request.reading.decoder(stream.columns);
      if (rows.length === 0) return;
      yield rows.map((cells) => decode(cells));
    }
  } catch (error) {
    throw await trace(error);
  } finally {
    // An error here follows a break or an earlier error, and must not hide either.
    await stream?.close().catch(ignore);
    leave();
  }
}
