/** Finds the table names in a tree. */
import type { QueryExpression, TableName } from './syntax.js';

/** Every table name at any depth, but not those in a WITH clause. It does not recurse, so any tree is safe. */
export function tableReferences(query: QueryExpression): TableName[] {
  const found: TableName[] = [];
  const pending: object[] = [query];
  for (let node = pending.pop(); node; node = pending.pop()) {
    const kind = 'kind' in node ? node.kind : undefined;
    if (kind === 'table') found.push(node as TableName);
    else if (kind !== 'number' && kind !== 'string' && kind !== 'column') {
      for (const [key, part] of Object.entries(node) as [string, unknown][]) {
        if (typeof part === 'object' && part !== null && key !== 'at' && key !== 'with') pending.push(part);
      }
    }
  }
  return found;
}
