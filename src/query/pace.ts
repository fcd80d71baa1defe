/** Lets short queries go ahead of long results, with which they share this process and the processors. */
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';

/** For this long, a query is taken for a short one. */
const SHORT_MS = 15;
/** However many short queries come, a long result gets one chunk through after each pause. */
const PAUSE_MS = 3;

let newest = { startedAt: -Infinity };

/** Notes the start of a query, and returns what to pass its rows through. */
export function startPacing(): (chunks: AsyncIterable<Buffer>) => AsyncGenerator<Buffer> {
  const own = (newest = { startedAt: performance.now() });
  return async function* (chunks) {
    let first = true;
    for await (const chunk of chunks) {
      const givesWay = newest !== own && performance.now() - newest.startedAt < SHORT_MS;
      if (!first) await (givesWay ? sleep(PAUSE_MS) : nextTurn());
      first = false;
      yield chunk;
    }
  };
}
