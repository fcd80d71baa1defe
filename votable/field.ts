/** A column's metadata in VOTable's terms, which TAP_SCHEMA, ADQL results and ingest all share. */

export const DATATYPES = [
  'boolean',
  'bit',
  'unsignedByte',
  'short',
  'int',
  'long',
  'float',
  'double',
  'floatComplex',
  'doubleComplex',
  'char',
  'unicodeChar',
] as const;

export type Datatype = (typeof DATATYPES)[number];

export interface FieldType {
  readonly datatype: Datatype;
  /** VOTable's array shape, such as `3`, `*`, `8*` or `2x3`. A scalar has none. */
  readonly arraysize?: string;
  readonly xtype?: string;
}

export interface Field extends FieldType {
  readonly name: string;
  readonly unit?: string;
  readonly ucd?: string;
  readonly utype?: string;
  readonly description?: string;
}
