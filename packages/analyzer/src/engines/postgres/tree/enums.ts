// The values of the C enums and flags that PostgreSQL prints as plain numbers in a tree. Each has the
// name that it has in PostgreSQL's src/include/nodes, and lists only the members that we read.

export const BoolTestType = {
  isTrue: 0,
  isNotTrue: 1,
  isFalse: 2,
  isNotFalse: 3,
  isUnknown: 4,
  isNotUnknown: 5,
} as const;

export const CmdType = { select: 1, update: 2, insert: 3, delete: 4, merge: 5 } as const;

export const CoercionForm = { explicitCast: 1, implicitCast: 2 } as const;

/** Some bits of a window's `frameOptions`, which PostgreSQL defines as FRAMEOPTION_*. */
export const FrameOption = {
  endOffsetPreceding: 0x1000,
  startOffsetFollowing: 0x2000,
  excludeCurrentRow: 0x8000,
  excludeGroup: 0x10000,
} as const;

export const GroupingSetKind = { empty: 0, simple: 1, rollup: 2, cube: 3 } as const;

export const JoinType = { inner: 0, left: 1, full: 2, right: 3 } as const;

export const MinMaxOp = { least: 1 } as const;

export const NullTestType = { isNotNull: 1 } as const;

export const OnConflictAction = { nothing: 1, update: 2 } as const;

/** An external parameter is one that the client gives, such as `$1`. */
export const ParamKind = { external: 0 } as const;

/** The kinds of entry in a query's range table, which lists the relations that the query uses. */
export const RTEKind = {
  relation: 0,
  subquery: 1,
  join: 2,
  function: 3,
  values: 5,
  cte: 6,
  group: 9,
} as const;

export const SetOperation = { union: 1, intersect: 2, except: 3 } as const;

/** CURRENT_SCHEMA is the last member, after CURRENT_DATE, CURRENT_USER and the like. */
export const SQLValueFunctionOp = { currentSchema: 14 } as const;

/** The kinds of subquery in an expression. `any` is also IN, and `expr` is a scalar subquery. */
export const SubLinkType = { exists: 0, any: 2, expr: 4, array: 6 } as const;
