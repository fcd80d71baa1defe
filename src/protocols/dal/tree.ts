/** Builds ADQL trees for the protocols. Only our own fixed text is parsed: a request's values go in as finished nodes. */
import { parseAdql, type Expression, type Select, type SelectItem, type TableName } from '../../adql/index.js';

/** A list stands for several arguments or items. */
type Part = Expression | number | string | readonly (Expression | number | string)[];

const GAP = '?';
const parsed = new WeakMap<TemplateStringsArray, Expression>();

/** A value or a condition, as in adql`s_fov >= ${least}`. A string becomes a literal. */
export function adql(text: TemplateStringsArray, ...parts: Part[]): Expression {
  let pattern = parsed.get(text);
  if (!pattern) {
    const source = text.map((piece, i) => (i ? `"${GAP}${i - 1}"` : '') + piece).join('');
    const { items } = parseAdql(`SELECT ${source} FROM t`) as Select;
    pattern = (items[0] as SelectItem & { kind: 'value' }).value;
    parsed.set(text, pattern);
  }
  return fill(pattern, parts) as Expression;
}

function fill(node: unknown, parts: readonly Part[]): unknown {
  if (Array.isArray(node)) return node.flatMap((item) => fill(item, parts));
  if (typeof node !== 'object' || node === null) return node;
  const found = node as Expression;
  if (found.kind === 'column' && found.name.name.startsWith(GAP)) {
    const part = parts[Number(found.name.name.slice(GAP.length))]!;
    return Array.isArray(part) ? part.map(nodeOf) : nodeOf(part as Expression | number | string);
  }
  // A position in our text would mean nothing in a message to the user.
  const entries = Object.entries(node).filter(([key]) => key !== 'at');
  return Object.fromEntries(entries.map(([key, child]) => [key, fill(child, parts)]));
}

function nodeOf(value: Expression | number | string): Expression {
  if (typeof value === 'number') return { kind: 'number', text: String(value) };
  return typeof value === 'string' ? { kind: 'string', value } : value;
}

export function column(name: string): Expression {
  return { kind: 'column', name: { name, delimited: true } };
}

export function call(name: string, ...args: (Expression | number | string)[]): Expression {
  return { kind: 'call', name, args: args.map(nodeOf) };
}

export const NEVER = adql`1 = 0`;
export const ALWAYS = adql`1 = 1`;

/** A condition that is undefined asks for nothing. */
export function allOf(...conditions: (Expression | undefined)[]): Expression {
  const operands = conditions.filter((condition) => condition !== undefined);
  return operands.length > 1 ? { kind: 'and', operands } : (operands[0] ?? ALWAYS);
}

/** With no alternative, such as for a parameter that is not given, there is no condition. */
export function anyOf(operands: readonly Expression[]): Expression | undefined {
  return operands.length > 1 ? { kind: 'or', operands } : operands[0];
}

export function tableNamed({ schema, name }: { schema: string; name: string }): TableName {
  return { kind: 'table', qualifier: [{ name: schema, delimited: true }], name: { name, delimited: true } };
}

export type Outputs = readonly (readonly [name: string, value: Expression])[];

export function select(outputs: Outputs | '*', from: Select['from'][number], where?: Expression): Select {
  const items: SelectItem[] =
    outputs === '*'
      ? [{ kind: 'all' }]
      : outputs.map(([name, value]) => ({ kind: 'value', value, alias: { name, delimited: true } }));
  return { kind: 'select', items, from: [from], where };
}

export function columns(...names: string[]): Outputs {
  return names.map((name) => [name, column(name)]);
}
