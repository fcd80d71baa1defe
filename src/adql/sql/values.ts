/** Writes values as SQL. Names come from the catalogue or are numbered, and every literal is quoted and typed. */
import { quoteArray, quoteIdentifier, quoteLiteral } from '../quote.js';
import { sqlType } from '../storage.js';
import type { CheckedQuery, Constant, Source, TableSource, Value } from '../tree/checked.js';

export function sourceAlias({ id }: Source): string {
  return `s${id}`;
}

export function relationName({ table }: TableSource): string {
  return `${quoteIdentifier(table.sqlSchema)}.${quoteIdentifier(table.sqlName)}`;
}

export function outputName(index: number): string {
  return `o${index + 1}`;
}

export function writeValue(value: Value, writeQuery: (query: CheckedQuery) => string): string {
  switch (value.kind) {
    case 'constant':
      return writeConstant(value);
    case 'column': {
      const { source, index } = value;
      const name = source.kind === 'table' ? quoteIdentifier(source.table.columns[index]!.sqlName) : outputName(index);
      return `${sourceAlias(source)}.${name}`;
    }
    case 'formula': {
      let text = value.parts[0]!;
      for (const [i, arg] of value.args.entries()) text += writeValue(arg, writeQuery) + value.parts[i + 1]!;
      return `(${text})`;
    }
    case 'subquery':
      return `(${writeQuery(value.query)})`;
    case 'region':
      throw new TypeError('The checker let a compound region through');
  }
}

function writeConstant({ value, type }: Constant): string {
  if (value === null) return `NULL::${sqlType(type)}`;
  const literal =
    typeof value === 'object'
      ? quoteArray(value.map((item) => (item === null ? null : String(item))))
      : quoteLiteral(String(value));
  return `${literal}::${sqlType(type)}`;
}
