/** Reads one cell from the text of a TD (VOTable 1.4, section 6). */
import {
  type Cell,
  checkCount,
  INTEGER_RANGES,
  isText,
  nullIfBlank,
  PRIMITIVE_BYTES,
  type Scalar,
  shapeOf,
} from './cell.js';
import { excerpt, VotableError } from './error.js';
import type { Datatype, FieldType } from './field.js';

/** A field with the `null` attribute of its VALUES, as the document spells it. */
export interface ColumnType extends FieldType {
  readonly nullText?: string;
}

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)([ed][+-]?\d+)?$/i;
/** How IRSA spells a missing number. */
const NO_NUMBER = /^(null|-)$/i;
const BOOLEANS = new Map<string, boolean | null>([
  ...['t', 'true', '1'].map((word) => [word, true] as const),
  ...['f', 'false', '0'].map((word) => [word, false] as const),
  ['?', null],
]);

export function cellParser(column: ColumnType): (text: string) => Cell {
  const shape = shapeOf(column);
  const { datatype } = column;
  if (isText(datatype)) {
    const width = shape.dimensions[0];
    const string = (text: string): Scalar => stringValue(text, width !== undefined, column);
    if (!shape.list) return string;
    return (text) => {
      if (text === '') return null;
      if (!shape.variable && text.length > shape.primitives) {
        throw new VotableError(`expected ${shape.primitives} characters, found ${text.length}`);
      }
      return Array.from({ length: Math.ceil(text.length / width!) }, (_, index) => {
        const piece = text.slice(index * width!, (index + 1) * width!);
        if (/\p{Surrogate}/u.test(piece))
          throw new VotableError(`a string of ${width} code units ends inside a character`);
        return string(piece);
      });
    };
  }

  const value = valueParser(column);
  if (!shape.list) return (text) => ((text = text.trim()) === '' ? null : value(text));
  return (text) => {
    const words = splitArray(text.trim(), datatype);
    // astropy writes a missing complex number as a single NaN.
    if (words.length === 0 || (words.length === 1 && datatype.endsWith('Complex') && /^nan$/i.test(words[0]!)))
      return null;
    checkCount(words.length, column, shape);
    return nullIfBlank(words.map(value), shape);
  };
}

/** Blanks at the end of a string of fixed size are padding, and only BINARY2 can tell an empty string from null. */
export function stringValue(text: string, padded: boolean, { nullText }: ColumnType): string | null {
  let end = text.length;
  while (padded && text.charCodeAt(end - 1) === 0x20) end--;
  const value = text.slice(0, end);
  return value === '' || value === nullText ? null : value;
}

/** The number that stands for null. One that is no value of the type can match nothing in a binary stream. */
export function nullNumber({ datatype, nullText }: ColumnType): Scalar {
  if (!nullText?.trim() || datatype === 'boolean' || datatype === 'bit' || isText(datatype)) return null;
  try {
    return valueParser({ datatype })(nullText.trim());
  } catch (error) {
    if (error instanceof VotableError) return null;
    throw error;
  }
}

function splitArray(text: string, datatype: Datatype): string[] {
  if (text === '') return [];
  if (datatype === 'bit' || (datatype === 'boolean' && /^[tf01?]+$/i.test(text)))
    return [...text.replace(/[\s,]/g, '')];
  // Commas are not allowed here, but old services write them.
  return text.split(/[\s,]+/);
}

function valueParser(column: ColumnType): (word: string) => Scalar {
  const { datatype } = column;
  if (datatype === 'boolean') return parseBoolean;
  const parse = INTEGER_RANGES[datatype] ? integerParser(datatype) : floatParser(datatype);
  const nullWord = datatype === 'bit' ? undefined : column.nullText?.trim();
  if (!nullWord) return parse;
  const missing = nullNumber(column);
  return (word) => {
    const value = word === nullWord ? null : parse(word);
    return value === missing ? null : value;
  };
}

function parseBoolean(word: string): boolean | null {
  const value = BOOLEANS.get(word.toLowerCase());
  if (value === undefined) throw new VotableError(`${excerpt(word)} is not a boolean`);
  return value;
}

function integerParser(datatype: Datatype): (word: string) => Scalar {
  const [least, most] = INTEGER_RANGES[datatype]!;
  const bits = 8 * PRIMITIVE_BYTES[datatype];
  return (word) => {
    let value: number | bigint;
    if (/^[+-]?\d{1,40}$/.test(word)) value = datatype === 'long' ? BigInt(word) : Number(word) || 0;
    else if (/^0x[\da-f]+$/i.test(word) && word.length - 2 <= bits / 4) {
      const pattern = least < 0n ? BigInt.asIntN(bits, BigInt(word)) : BigInt(word);
      value = datatype === 'long' ? pattern : Number(pattern);
    } else if (NO_NUMBER.test(word) || /^nan$/i.test(word)) return null;
    else throw new VotableError(`${excerpt(word)} is not an integer`);
    if (value < least || value > most) throw new VotableError(`${word} is outside the range of ${datatype}`);
    return value;
  };
}

function floatParser(datatype: Datatype): (word: string) => Scalar {
  const single = datatype.startsWith('float');
  return (word) => {
    if (DECIMAL.test(word)) {
      let value = Number(word);
      // Fortran writes the exponent of a double with a D.
      if (Number.isNaN(value)) value = Number(word.replace(/d/i, 'e'));
      if (single) value = Math.fround(value);
      if (Number.isFinite(value)) return value;
      throw new VotableError(`${excerpt(word)} is outside the range of ${datatype}`);
    }
    if (/^[+-]?nan$/i.test(word)) return NaN;
    if (/^[+-]?inf(inity)?$/i.test(word)) return word.startsWith('-') ? -Infinity : Infinity;
    if (NO_NUMBER.test(word)) return null;
    throw new VotableError(`${excerpt(word)} is not a number`);
  };
}
