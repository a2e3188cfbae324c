// Decides what kind of thing can stand at a place.
import { keyOf } from "fromsql/internal";
import { isAssigned } from "../../sql/clauses.js";
import { endsOperand, isTypePlace } from "../../sql/keywords.js";
import { qualifierOf } from "../../sql/tokens.js";
import {
  columnItems,
  columnLists,
  qualifiedColumns,
  sharedColumns,
  targetColumns,
} from "./columns.js";
import {
  continuationOf,
  followingKeywords,
  lacksCondition,
  startingKeywords,
  valueKeywords,
} from "./keywords.js";
import type { Item, Place } from "./place.js";
import { conditionItems, joinItems, tableItems } from "./tables.js";
import { functionItems, labelItems, typeItems } from "./values.js";

export interface Offer {
  readonly items: Item[];
  /** Whether a name must follow, so that the list may pop up by itself. */
  readonly isDue?: boolean;
  /** Whether the word may be one that the user makes up, such as an alias. */
  readonly isOpen?: boolean;
}

const due = (items: Item[]): Offer => ({ items, isDue: true });

function afterOperand(place: Place): Offer {
  const { clause, opener } = place;
  const isTop = opener === undefined;
  const mayJoin = isTop && /^(?:FROM|ON|USING)$/.test(clause.name) && !lacksCondition(place);
  const lists = isTop && clause.name === "INTO" && place.key(-1) !== ")" && place.key(1) !== "(";
  return {
    items: [
      ...(lists ? columnLists(place) : []),
      ...followingKeywords(place),
      ...(mayJoin ? joinItems(place, "JOIN ") : []),
    ],
    isOpen: true,
  };
}

function inFrom(place: Place): Offer {
  const { clause, opener } = place;
  if (opener !== undefined) return { items: place.keywords("SELECT") };
  const joins = place.key(-1) === "JOIN" ? joinItems(place) : [];
  const isRead = clause.name === "FROM" && place.key(-2) !== "DELETE";
  return due([...joins, ...tableItems(place), ...(isRead ? functionItems(place) : [])]);
}

function asValue(place: Place): Offer {
  const last = place.key(-1);
  const labels = labelItems(place, false);
  const items = [
    ...(last === "ON" ? conditionItems(place) : []),
    ...labels,
    ...columnItems(place),
    ...functionItems(place),
    ...valueKeywords(place),
  ];
  // After an operator, an interpolation is as likely as a name.
  const startsItem =
    /^(?:SELECT|DISTINCT|WHERE|ON|AND|OR|BY|HAVING|RETURNING)$/.test(last) ||
    (last === "," && place.opener === undefined);
  return { items, isDue: labels.length > 0 || (startsItem && place.key(-3) !== "BETWEEN") };
}

export function offerAt(place: Place): Offer {
  const { code, at, clause, opener } = place;
  const { name } = clause;
  const last = place.key(-1);
  const qualifier = qualifierOf(code, at);
  const isOnTable = /^(?:FROM|INTO|UPDATE)$/.test(name) && opener === undefined;
  if (qualifier)
    return due(isOnTable ? tableItems(place, qualifier) : qualifiedColumns(place, qualifier));
  if (last === "." || (last === ":" && place.key(-2) !== ":")) return { items: [] };
  if (isTypePlace(code, at, opener)) return due(typeItems(place));
  if (at === 0 && !place.isAlone) return { items: startingKeywords(place) };
  const continuation = continuationOf(place);
  if (continuation) {
    const joins =
      /^(?:LEFT|RIGHT|FULL|INNER|OUTER)$/.test(last) && place.key(1) !== "JOIN"
        ? joinItems(place, "JOIN ")
        : [];
    return { items: [...continuation, ...joins], isOpen: last === "AS" || last === "WITH" };
  }
  if (endsOperand(code, at - 1)) return afterOperand(place);
  if (name === "WITH")
    return { items: place.keywords(place.key(-2) === "AS" ? "SELECT" : ""), isOpen: true };
  if (isOnTable || (name === "FROM" && opener !== undefined && !endsOperand(code, opener - 1)))
    return inFrom(place);
  if (name === "USING") return due(sharedColumns(place));
  if (isAssigned(code, at, clause) || keyOf(code[opener! - 1]) === "CONFLICT") {
    const isEmpty = name === "INTO" && last === "(" && /^\)?$/.test(place.key(1));
    return due([...(isEmpty ? columnLists(place) : []), ...targetColumns(place)]);
  }
  const needsValue =
    /^(?:LIMIT|OFFSET|FOR)$/.test(name) || (name === "VALUES" && opener === undefined);
  return needsValue ? { items: [] } : asValue(place);
}
