const clearLine = "\r\x1b[K";

/** How long to stay silent at first, and how long to wait between updates, in milliseconds. */
const onTerminal = { delay: 500, interval: 100 };
const inLog = { delay: 10_000, interval: 10_000 };

/** Shows the progress of a long run: on a terminal in one line that is redrawn, and in a log now and then. */
export function withProgress<Result>(run: (show: (activity: string) => void) => Result): Result {
  const { stderr } = process;
  const { delay, interval } = stderr.isTTY ? onTerminal : inLog;
  let nextAt = performance.now() + delay;
  let isDrawn = false;
  try {
    return run((activity) => {
      if (performance.now() < nextAt) return;
      stderr.write(stderr.isTTY ? clearLine + activity : `${activity}\n`);
      isDrawn = stderr.isTTY;
      nextAt = performance.now() + interval;
    });
  } finally {
    if (isDrawn) stderr.write(clearLine);
  }
}
