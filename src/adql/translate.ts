/** From the tree of a query to one SQL statement: check it, choose how to search the sky, write it out. */
import type { Field } from '../../votable/field.js';
import type { CatalogTable } from './catalog.js';
import { resultFields } from './check/fields.js';
import { matches } from './check/names.js';
import { checkStatement } from './check/query.js';
import { planStatement } from './plan/plan.js';
import { writeStatement } from './sql/statement.js';
import type { Query } from './tree/syntax.js';
import { tableReferences } from './tree/walk.js';

export interface Translation {
  /** One SELECT. Its column i has exactly the type `sqlType(fields[i])`. */
  readonly sql: string;
  readonly fields: Field[];
}

/** Throws an `AdqlError` if the query does not fit the tables. `limit` caps the rows after TOP and OFFSET. */
export function translate(
  query: Query,
  tables: readonly CatalogTable[],
  options: { limit?: number } = {},
): Translation {
  const statement = checkStatement(query, tables);
  const sql = writeStatement(statement, planStatement(statement), options.limit);
  return { sql, fields: resultFields(statement.query.outputs) };
}

/** The last part of the name of every catalogue table that the query uses, in lower case. */
export function tableNames(query: Query): string[] {
  const names = new Set<string>();
  const defined = new Map<string, string>();
  // A WITH name is in force only after its definition, so that it can take the name of a table that it reads.
  for (const part of [...(query.with ?? []), { query, name: undefined }]) {
    for (const { qualifier, name } of tableReferences(part.query)) {
      const common = qualifier?.length ? undefined : defined.get(name.name.toLowerCase());
      if (common === undefined || !matches(name, common)) names.add(name.name.toLowerCase());
    }
    if (part.name) defined.set(part.name.name.toLowerCase(), part.name.name);
  }
  return [...names];
}
