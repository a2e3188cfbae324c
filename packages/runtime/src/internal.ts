// The analyzer imports these parts of the runtime, so that what it checks is what runs. This entry
// resolves only under the workspace's "fromsql-source" condition, and is in no published package.
export { connectWith, loginOfUrl } from "./drivers/mysql2/url.js";
export { findOwnOrder, ownOrderMessage } from "./database/pages/statement.js";
export { UsageError } from "./errors.js";
export { cellKind, namelessMessage } from "./statement/compose.js";
export { spliceSelect, type Selected } from "./statement/select-list.js";
export { loneName, mixedTagsMessage, storedModelMessage } from "./model/model.js";
export { tablePath } from "./model/names.js";
export { builtInModifiers } from "./model/modifier.js";
export {
  dialectNames,
  type CellKind,
  type TextDialect,
  type DialectName,
} from "./statement/text-dialect.js";
export { dialectByName } from "./dialects/index.js";
export { postgresText } from "./dialects/postgres/text.js";
export { combined, namesText, type Piece } from "./statement/expand.js";
export {
  findAlias,
  readFromClause,
  type FromClause,
  type Relation,
} from "./statement/from-clause.js";
export { isCode, isName, keyOf, lex, nameOf, tokenAt, type Token } from "./statement/lexer.js";
export {
  findClauses,
  findVerb,
  isFromClause,
  skipBrackets,
  splitList,
  splitStatements,
  statementHeads,
  type Span,
} from "./statement/outline.js";
export {
  foldedName,
  matchColumn,
  selectWithJoinModelMessage,
  type ColumnGroup,
} from "./statement/select.js";
export { readSortKey, unknownSortKeyMessage } from "./statement/order.js";
export { parameterAdvice } from "./statement/parameter-advice.js";
export { Shape, type SlotForm } from "./statement/shape.js";
export { arrayFault, type Slot } from "./statement/slots.js";
export { findTextFault, unescapeTemplate } from "./statement/template.js";
export { BoundedCache } from "./support/bounded-cache.js";
export { isOneEditFrom, likelyMeant, nearest } from "./support/nearest.js";
export { ignore, quote, quoteAll } from "./support/objects.js";
