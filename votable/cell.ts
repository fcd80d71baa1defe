/** The values of a table, and the shape that a field's `arraysize` gives them. */
import { excerpt, VotableError } from './error.js';
import type { Datatype, Field, FieldType } from './field.js';

/** A `long` is a bigint, a `bit` is 0 or 1, and a whole string is one value. */
export type Scalar = null | boolean | number | bigint | string;

/** An array of any shape is flat, first dimension fastest. A complex number is two numbers. */
export type Cell = Scalar | readonly Scalar[];

export interface StoredField extends Field {
  /** The integer that stands for null where the serialisation has no other way to say it: `VALUES null`. */
  readonly nullValue?: number | bigint;
}

export interface Shape {
  /** The dimensions of fixed size. */
  readonly dimensions: readonly number[];
  /** Whether a last dimension of variable size follows them. */
  readonly variable: boolean;
  /** The product of `dimensions`: how many primitives make a fixed cell, or one step of a variable one. */
  readonly primitives: number;
  /** Whether a cell is an array. */
  readonly list: boolean;
}

/** VOTable 1.4, table 1. Bits are packed, so eight of them make a byte. */
export const PRIMITIVE_BYTES: Readonly<Record<Datatype, number>> = {
  boolean: 1,
  bit: 1 / 8,
  unsignedByte: 1,
  short: 2,
  int: 4,
  long: 8,
  float: 4,
  double: 8,
  floatComplex: 8,
  doubleComplex: 16,
  char: 1,
  unicodeChar: 2,
};

export const INTEGER_RANGES: Readonly<Partial<Record<Datatype, readonly [least: bigint, most: bigint]>>> = {
  bit: [0n, 1n],
  unsignedByte: [0n, 255n],
  short: [-(2n ** 15n), 2n ** 15n - 1n],
  int: [-(2n ** 31n), 2n ** 31n - 1n],
  long: [-(2n ** 63n), 2n ** 63n - 1n],
};

export function isText(datatype: Datatype): boolean {
  return datatype === 'char' || datatype === 'unicodeChar';
}

export function numbersPerPrimitive(datatype: Datatype): 1 | 2 {
  return datatype.endsWith('Complex') ? 2 : 1;
}

export function isList(cell: Cell): cell is readonly Scalar[] {
  return Array.isArray(cell);
}

export function shapeOf({ datatype, arraysize = '1' }: FieldType): Shape {
  if (!/^(\d{1,10}x){0,31}(\d{1,10}|\d{0,10}\*)$/.test(arraysize)) {
    throw new VotableError(`${excerpt(arraysize)} is not an arraysize`);
  }
  const sizes = arraysize.split('x');
  const variable = arraysize.endsWith('*');
  const dimensions = (variable ? sizes.slice(0, -1) : sizes).map(Number);
  if (sizes.length > 1 && dimensions.includes(0))
    throw new VotableError(`arraysize ${arraysize} has an empty dimension`);
  return {
    dimensions,
    variable,
    primitives: dimensions.reduce((product, size) => product * size, 1),
    list: isText(datatype) ? sizes.length > 1 : arraysize !== '1' || numbersPerPrimitive(datatype) === 2,
  };
}

/** The floating-point type of a complex type's two parts. Any other type is its own. */
export function partType(datatype: Datatype): Datatype {
  return datatype === 'floatComplex' ? 'float' : datatype === 'doubleComplex' ? 'double' : datatype;
}

/** An array of fixed size with no value in it is how BINARY and older TABLEDATA say that a cell is null. */
export function nullIfBlank(values: readonly Scalar[], { variable }: Shape): Cell {
  return !variable && values.every((value) => value === null || Number.isNaN(value)) ? null : values;
}

/** Refuses a number of array elements that the field's `arraysize` cannot hold. */
export function checkCount(count: number, { datatype }: FieldType, { primitives, variable }: Shape): void {
  const step = primitives * numbersPerPrimitive(datatype);
  if (variable ? count % step !== 0 : count !== step) {
    throw new VotableError(`expected ${variable ? 'a multiple of ' : ''}${step} values, found ${count}`);
  }
}
