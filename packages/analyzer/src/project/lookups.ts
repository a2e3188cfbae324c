import { dirname } from "node:path";
import type { SchemaRegistry } from "../engines/schema-registry.js";
import { settledStampOf } from "../file-stamp.js";
import { Inputs } from "../inputs.js";
import type { TypeScript } from "../typescript.js";
import { haveChanged } from "./changed-inputs.js";

/**
 * Records where a program has looked for its imports, since TypeScript never looks again itself.
 */
export class Lookups {
  /**
   * The lookups of files, grouped by folder. A program tries thousands of file names in a few
   * folders, and a folder's stamp changes with the names in it.
   */
  readonly #byFolder = new Map<string, { stamp: string | undefined; inputs: Inputs }>();
  readonly #others = new Inputs();

  /** Records a lookup whose answer holds while the folder of `path` keeps its entries. */
  ofFile<Answer>(path: string, look: (path: string) => Answer): Answer {
    const folder = dirname(path);
    const known = this.#byFolder.get(folder) ?? {
      stamp: settledStampOf(folder),
      inputs: new Inputs(),
    };
    this.#byFolder.set(folder, known);
    return known.inputs.record(() => look(path));
  }

  /**
   * Records a lookup that `haveChanged` always repeats. No stamp can vouch for it: a linked
   * package's folder, for example, can appear without any change beside the link.
   */
  ofFolder<Answer>(look: () => Answer): Answer {
    return this.#others.record(look);
  }

  haveChanged(ts: TypeScript, schemas: SchemaRegistry): boolean {
    for (const [folder, known] of this.#byFolder) {
      const stamp = settledStampOf(folder);
      if (stamp !== undefined && stamp === known.stamp) continue;
      if (haveChanged(ts, schemas, known.inputs.answers)) return true;
      known.stamp = stamp;
    }
    return haveChanged(ts, schemas, this.#others.answers);
  }
}
