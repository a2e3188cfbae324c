const clearLine = "\r\x1b[K";

/** Silent on a short run. On a terminal it redraws one line, and in a log it adds a line now and then. */
export function withProgress<Result>(run: (show: (activity: string) => void) => Result): Result {
  const { stderr } = process;
  const [delay, interval] = stderr.isTTY ? [500, 100] : [10_000, 10_000];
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
