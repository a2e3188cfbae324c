import { dirname, relative } from "node:path";
import picomatch from "picomatch";
import type { Config } from "./config.js";

const matchers = new WeakMap<Config, (path: string) => boolean>();

/**
 * Whether the config's `exclude` matches a file. A glob that names a folder covers all inside it.
 */
export function isExcluded(config: Config, path: string): boolean {
  if (config.exclude.length === 0) return false;
  if (!matchers.has(config)) {
    const globs = config.exclude.map((glob) =>
      glob.replaceAll("\\", "/").replace(/^\.\/|\/$/g, ""),
    );
    matchers.set(
      config,
      picomatch(
        globs.flatMap((glob) => [glob, `${glob}/**`]),
        { dot: true },
      ),
    );
  }
  return matchers.get(config)!(relative(dirname(config.file!), path).replaceAll("\\", "/"));
}
