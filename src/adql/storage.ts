/** How each VOTable type is held in PostgreSQL: in tables, in uploads and in the columns of a result. */
import type { Datatype, FieldType } from '../../votable/field.js';

export type SqlScalar = 'boolean' | 'int2' | 'int4' | 'int8' | 'float4' | 'float8' | 'text' | 'timestamp';
export type SqlType = SqlScalar | `${SqlScalar}[]`;

const SCALARS: Readonly<Record<Datatype, SqlScalar>> = {
  boolean: 'boolean',
  bit: 'int2',
  unsignedByte: 'int2',
  short: 'int2',
  int: 'int4',
  long: 'int8',
  float: 'float4',
  double: 'float8',
  floatComplex: 'float4',
  doubleComplex: 'float8',
  char: 'text',
  unicodeChar: 'text',
};

/**
 * Arrays of any shape are flat. A complex number is two floats, and a point, circle or polygon is DALI's list of
 * numbers. The first dimension of a character array is the string, so only further ones make a `text[]`.
 */
export function sqlType({ datatype, arraysize, xtype }: FieldType): SqlType {
  const scalar = SCALARS[datatype];
  if (scalar === 'text') {
    if (arraysize?.includes('x')) return 'text[]';
    return xtype === 'timestamp' || xtype === 'adql:TIMESTAMP' ? 'timestamp' : 'text';
  }
  // VOTable 1.3, erratum 3: arraysize="1" is how older writers spell a scalar.
  const single = arraysize === undefined || arraysize === '1';
  return single && !datatype.endsWith('Complex') ? scalar : `${scalar}[]`;
}
