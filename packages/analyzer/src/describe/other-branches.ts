// Tells a misspelt name from one that another branch of the same query would provide, such as a filter's JOIN.
import { isName, keyOf, nameOf } from "fromsql/internal";
import type { Catalog } from "../catalog.js";
import type { Statement } from "../source/statements.js";
import type { Culprit } from "../sql/culprit.js";

interface Offer {
  /** The name in lower case. Missing for an unknown part. */
  readonly name: string | undefined;
  readonly followsAs: boolean;
}

const offersByQuery = new WeakMap<readonly Statement[], Map<string, Offer>>();

/** Returns the names in all of a query's statements, except those that only qualify another name. */
function offersIn(statements: readonly Statement[]): Map<string, Offer> {
  let offers = offersByQuery.get(statements);
  if (offers) return offers;
  offersByQuery.set(statements, (offers = new Map()));
  for (const { code } of statements) {
    for (const [at, piece] of code.entries()) {
      if (!piece.unknown && (!isName(piece) || keyOf(code[at + 1]) === ".")) continue;
      const name = piece.unknown ? undefined : nameOf(piece).toLowerCase();
      offers.set(piece.id, { name, followsAs: keyOf(code[at - 1]) === "AS" });
    }
  }
  return offers;
}

/** Whether another branch of the query may provide the name that this statement lacks. */
export function mayBeProvided(
  { kind, ...culprit }: Culprit,
  statement: Statement,
  all: readonly Statement[],
  catalog: Catalog,
): boolean {
  if (all.length === 1 || kind === "function" || kind === "type") return false;
  const name = culprit.name.toLowerCase();
  const qualifier = culprit.qualifier?.toLowerCase();
  const isNamedHere = (text: string): boolean =>
    statement.code.some(
      (piece, at) =>
        isName(piece) &&
        nameOf(piece).toLowerCase() === text &&
        keyOf(statement.code[at + 1]) !== ".",
    );
  // SQLite and MySQL blame the column also where the alias before it is what is unknown.
  const lacksAlias = kind === "column" && qualifier !== undefined && !isNamedHere(qualifier);
  const holders = catalog.tables
    .filter(
      ({ columns }) =>
        kind === "column" && columns.some((column) => column.name.toLowerCase() === name),
    )
    .map((table) => table.name.toLowerCase());
  const present = new Set(statement.code.map(({ id }) => id));
  const provides = ({ name: offered, followsAs }: Offer): boolean => {
    if (offered === undefined) return kind !== "table";
    if (offered === qualifier || lacksAlias) return offered === qualifier;
    return offered === name
      ? kind !== "column" || followsAs || holders.length > 0
      : holders.includes(offered);
  };
  return [...offersIn(all)].some(([id, offer]) => !present.has(id) && provides(offer));
}
