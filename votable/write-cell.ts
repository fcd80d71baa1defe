/** One cell as TABLEDATA text or as the bytes of BINARY and BINARY2 (VOTable 1.4, section 6). */
import type { ByteSink } from './bytes.js';
import type { Cell, Scalar, Shape, StoredField } from './cell.js';
import {
  checkCount,
  INTEGER_RANGES,
  isList,
  isText,
  numbersPerPrimitive,
  partType,
  PRIMITIVE_BYTES,
  shapeOf,
} from './cell.js';
import { excerpt, VotableError } from './error.js';

export type BinaryWriter = (out: ByteSink, cell: Cell) => void;

/** The standard puts a lone bit in the highest place, and astropy looks for it in the fourth lowest. */
const LONE_BIT = 0x88;

/** The text of a TD, not yet escaped. */
export function textWriter(field: StoredField): (cell: Cell) => string {
  const shape = shapeOf(field);
  if (isText(field.datatype)) {
    if (!shape.list) return (cell) => (cell === null ? '' : asText(cell));
    return (cell) => (cell === null ? '' : paddedStrings(asList(cell), shape));
  }
  const word = (value: Scalar): string => {
    if (field.datatype === 'boolean') return value === null ? '?' : asBoolean(value) ? 'T' : 'F';
    if (INTEGER_RANGES[field.datatype]) return String(storedInteger(value, field));
    const number = asFloat(value);
    if (Math.abs(number) === Infinity) return number > 0 ? '+Inf' : '-Inf';
    return Object.is(number, -0) ? '-0' : String(number);
  };
  const missing = nullCellText(field);
  return (cell) => {
    if (cell === null) return missing;
    if (!shape.list) return word(asScalar(cell));
    const values = asList(cell);
    checkCount(values.length, field, shape);
    return values.map(word).join(' ');
  };
}

/** votlint and astropy reject an empty TD for floats of a fixed number, such as a point, although it is valid. */
export function nullCellText(field: StoredField): string {
  const { list, variable, primitives } = shapeOf(field);
  const floats = list && !variable && ['float', 'double'].includes(partType(field.datatype));
  return floats ? ' NaN'.repeat(primitives * numbersPerPrimitive(field.datatype)).slice(1) : '';
}

/** An array of strings is one run of characters, in which only their common width tells them apart. */
export function paddedStrings(strings: readonly Scalar[], shape: Shape): string {
  const width = shape.dimensions[0]!;
  const padded = strings.map((value) => {
    const text = asText(value ?? '');
    if (text.length > width) throw new VotableError(`${excerpt(text)} is longer than ${width} characters`);
    return text.padEnd(width);
  });
  return padded.join('').padEnd(stringSlots(strings.length, shape) * width);
}

/**
 * With `flagged`, a null cell is marked elsewhere and only needs filling. With `counted` off, a variable array goes
 * without its length.
 */
export function binaryWriter(field: StoredField, { flagged = false, counted = true } = {}): BinaryWriter {
  const shape = shapeOf(field);
  const prefixed = shape.variable && counted;
  if (isText(field.datatype)) return stringWriter(field, shape, prefixed);

  const parts = numbersPerPrimitive(field.datatype);
  const put = scalarWriter(field);
  return (out, cell) => {
    if (cell === null) {
      if (prefixed) out.int32(0);
      if (shape.variable) return;
      if (flagged && INTEGER_RANGES[field.datatype])
        out.zeros(Math.ceil(shape.primitives * PRIMITIVE_BYTES[field.datatype]));
      else for (let left = shape.primitives * parts; left > 0; left--) put(out, null);
    } else if (shape.list) {
      const values = asList(cell);
      checkCount(values.length, field, shape);
      if (prefixed) out.int32(values.length / parts);
      if (field.datatype === 'bit') packBits(out, values, field);
      else for (const value of values) put(out, value);
    } else put(out, asScalar(cell));
  };
}

function scalarWriter(field: StoredField): (out: ByteSink, value: Scalar) => void {
  const { datatype } = field;
  const size = Math.ceil(PRIMITIVE_BYTES[datatype] / numbersPerPrimitive(datatype));
  const integer = (value: Scalar): number | bigint => storedInteger(value, field);
  return (out, value) => {
    const at = out.claim(size);
    if (datatype === 'boolean') out.bytes[at] = value === null ? 0 : asBoolean(value) ? 0x54 : 0x46;
    else if (datatype === 'bit') out.bytes[at] = integer(value) ? LONE_BIT : 0;
    else if (datatype === 'unsignedByte') out.bytes[at] = Number(integer(value));
    else if (datatype === 'short') out.view.setInt16(at, Number(integer(value)));
    else if (datatype === 'int') out.view.setInt32(at, Number(integer(value)));
    else if (datatype === 'long') out.view.setBigInt64(at, BigInt(integer(value)));
    else if (size === 4) out.view.setFloat32(at, asFloat(value));
    else out.view.setFloat64(at, asFloat(value));
  };
}

function packBits(out: ByteSink, bits: readonly Scalar[], field: StoredField): void {
  const at = out.zeros(Math.ceil(bits.length / 8));
  bits.forEach((bit, index) => {
    if (storedInteger(bit, field)) out.bytes[at + (index >> 3)]! |= 0x80 >> (index & 7);
  });
}

function stringWriter({ datatype }: StoredField, shape: Shape, prefixed: boolean): BinaryWriter {
  const size = PRIMITIVE_BYTES[datatype];
  const encode = (text: string): Buffer => (size === 1 ? Buffer.from(text) : Buffer.from(text, 'utf16le').swap16());
  const width = shape.dimensions[0];
  return (out, cell) => {
    if (width === undefined) {
      const bytes = encode(asText(cell ?? ''));
      if (prefixed) out.int32(bytes.length / size);
      out.append(bytes);
      return;
    }
    const strings = cell === null ? [] : shape.list ? asList(cell) : [asScalar(cell)];
    const primitives = width * stringSlots(strings.length, shape);
    if (prefixed) out.int32(primitives);
    const at = out.zeros(primitives * size);
    strings.forEach((value, index) => {
      const text = asText(value ?? '');
      const bytes = encode(text);
      if (bytes.length > width * size)
        throw new VotableError(`${excerpt(text)} does not fit into ${width} ${datatype}s`);
      out.bytes.set(bytes, at + index * width * size);
    });
  };
}

/** How many strings a cell must have to hold `count` of them. Those left over stay empty. */
function stringSlots(count: number, { dimensions, variable }: Shape): number {
  const step = dimensions.slice(1).reduce((product, size) => product * size, 1);
  if (variable) return Math.ceil(count / step) * step;
  if (count > step) throw new VotableError(`expected ${step} strings, found ${count}`);
  return step;
}

function storedInteger(value: Scalar, field: StoredField): number | bigint {
  const { nullValue, datatype } = field;
  if (value === null) {
    if (datatype === 'bit') throw new VotableError('a null bit cannot be written here');
    if (nullValue === undefined)
      throw new VotableError(`a null ${datatype} cannot be written here without a nullValue`);
    return asInteger(nullValue, field);
  }
  const integer = asInteger(value, field);
  // Loose equality, as either may be a number or a bigint.
  if (integer == nullValue) throw new VotableError(`${integer} is the nullValue, and would be read as null`);
  return integer;
}

function mismatch(cell: Cell, expected: string): never {
  throw new VotableError(
    `expected ${expected}, found the ${isList(cell) ? 'array' : typeof cell} ${excerpt(String(cell))}`,
  );
}

function asInteger(value: Scalar, { datatype }: StoredField): number | bigint {
  const [least, most] = INTEGER_RANGES[datatype]!;
  const whole = typeof value === 'bigint' || (typeof value === 'number' && Number.isSafeInteger(value));
  return whole && value >= least && value <= most ? value : mismatch(value, `an integer from ${least} to ${most}`);
}

function asFloat(value: Scalar): number {
  return value === null ? NaN : typeof value === 'number' ? value : mismatch(value, 'a number');
}

function asBoolean(value: Scalar): boolean {
  return typeof value === 'boolean' ? value : mismatch(value, 'a boolean');
}

function asText(cell: Cell): string {
  return typeof cell === 'string' ? cell : mismatch(cell, 'a string');
}

function asScalar(cell: Cell): Scalar {
  return isList(cell) ? mismatch(cell, 'a single value') : cell;
}

function asList(cell: Cell): readonly Scalar[] {
  return isList(cell) ? cell : mismatch(cell, 'an array');
}
