import { createRequire } from "node:module";
import { UsageError } from "../errors.js";

/** Loads a driver when it is first needed, so that only the one in use has to be installed. */
export function loadDriver<Driver>(path: string): Driver {
  const require = createRequire(import.meta.url);
  try {
    require.resolve(path);
  } catch (cause) {
    const [name] = path.startsWith("@") ? [path] : path.split("/");
    throw new UsageError(
      "missing-driver",
      `The package ${name} is not installed. Run: npm install ${name}`,
      { cause },
    );
  }
  return require(path) as Driver;
}
