/** The tree of a query as it was written. Positions are optional, so that protocols can build the same tree in code. */

export interface Position {
  readonly line: number;
  readonly column: number;
}

interface Located {
  readonly at?: Position;
}

export interface Identifier extends Located {
  readonly name: string;
  /** Written in double quotes, so that case matters. */
  readonly delimited?: boolean;
}

export type ArithmeticOperator = '+' | '-' | '*' | '/';
export type ComparisonOperator = '=' | '<>' | '<' | '<=' | '>' | '>=';
export type CastType =
  | 'SMALLINT'
  | 'INTEGER'
  | 'BIGINT'
  | 'REAL'
  | 'DOUBLE PRECISION'
  | 'CHAR'
  | 'VARCHAR'
  | 'TIMESTAMP'
  | 'POINT'
  | 'CIRCLE'
  | 'POLYGON';

type Node<Kind extends string, Parts = unknown> = Located & { readonly kind: Kind } & Readonly<Parts>;

export type ColumnReference = Node<'column', { qualifier?: readonly Identifier[]; name: Identifier }>;

/** `name` is in lower case. `COUNT(*)` is `count` with no argument. */
export type Call = Node<'call', { name: string; args: readonly Expression[]; distinct?: boolean }>;

export interface Branch {
  readonly when: Expression;
  readonly then: Expression;
}

/** Values and conditions alike. `NOT IN`, `IS NOT NULL` and so on are a `not` around the plain form. */
export type Expression =
  // A number is kept as text, because a 64-bit identifier does not fit a JavaScript number.
  | Node<'number', { text: string }>
  | Node<'string', { value: string }>
  | Node<'boolean', { value: boolean }>
  | Node<'null'>
  | ColumnReference
  | Call
  | Node<'sign', { operator: '+' | '-'; operand: Expression }>
  | Node<'arithmetic', { operator: ArithmeticOperator; left: Expression; right: Expression }>
  | Node<'concatenation', { left: Expression; right: Expression }>
  | Node<'subscript', { operand: Expression; index: Expression }>
  | Node<'cast', { operand: Expression; type: CastType; length?: number }>
  | Node<'case', { operand?: Expression; branches: readonly Branch[]; otherwise?: Expression }>
  | Node<'subquery', { query: QueryExpression }>
  | Node<'comparison', { operator: ComparisonOperator; left: Expression; right: Expression }>
  | Node<'between', { operand: Expression; low: Expression; high: Expression }>
  | Node<'in-list', { operand: Expression; list: readonly Expression[] }>
  | Node<'in-query', { operand: Expression; query: QueryExpression }>
  | Node<'like', { operand: Expression; pattern: Expression; ignoreCase?: boolean }>
  | Node<'is-null', { operand: Expression }>
  | Node<'exists', { query: QueryExpression }>
  | Node<'not', { operand: Expression }>
  | Node<'and' | 'or', { operands: readonly Expression[] }>;

export type SelectItem =
  Node<'all', { qualifier?: readonly Identifier[] }> | Node<'value', { value: Expression; alias?: Identifier }>;

export type JoinType = 'inner' | 'left' | 'right' | 'full';

/** With none of `natural`, `on` and `using`, a cross join. */
export type Join = Node<
  'join',
  {
    type: JoinType;
    left: TableReference;
    right: TableReference;
    natural?: boolean;
    on?: Expression;
    using?: readonly Identifier[];
  }
>;

export type TableName = Node<'table', { qualifier?: readonly Identifier[]; name: Identifier; alias?: Identifier }>;
export type TableReference = TableName | Node<'derived', { query: QueryExpression; alias: Identifier }> | Join;

export interface SortKey {
  readonly value: Expression;
  readonly descending?: boolean;
  readonly nulls?: 'first' | 'last';
}

interface Ordered {
  orderBy?: readonly SortKey[];
  offset?: number;
}

export type Select = Node<
  'select',
  Ordered & {
    distinct?: boolean;
    top?: number;
    items: readonly SelectItem[];
    from: readonly TableReference[];
    where?: Expression;
    groupBy?: readonly Expression[];
    having?: Expression;
  }
>;

export type SetOperator = 'union' | 'intersect' | 'except';

export type SetOperation = Node<
  'set',
  Ordered & { operator: SetOperator; all?: boolean; left: QueryExpression; right: QueryExpression }
>;

export type QueryExpression = Select | SetOperation;

export interface CommonTable {
  readonly name: Identifier;
  readonly columns?: readonly Identifier[];
  readonly query: QueryExpression;
}

export type Query = QueryExpression & { readonly with?: readonly CommonTable[] };
