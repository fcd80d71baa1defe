/**
 * Rewrites the rows of text COPY for the formats made of text. A cell is copied byte by byte through a table. Only
 * one that holds something special to the format becomes a string, and is spelt by the format's own function.
 */
import { ByteSink, CHUNK_BYTES, viewOf } from '../../../votable/bytes.js';
import type { StoredField } from '../../../votable/cell.js';
import { type SqlScalar, sqlType } from '../../adql/storage.js';
import { arrayElements, elementType, timestampFromText, unescapeCopy } from './copy-values.js';

/** Every piece of punctuation here is of 12 bytes at most. */
export interface TextDialect {
  readonly rowStart: string;
  readonly separator: string;
  readonly rowEnd: string;
  readonly null: string;
  readonly true: string;
  readonly false: string;
  /** One character to stand on both sides of a copied string. */
  readonly quote?: string;
  /** Strings go to `string` if they hold one of these characters, a control character or a backslash. */
  readonly special: string;
  /** With this, they also do if they are empty, end in a space, or start with one of these or outside ASCII. */
  readonly specialAtStart?: string;
  /** What to write in place of `null` in a column, if anything. It may be of any length. */
  nullCell?(field: StoredField): string;
  string(text: string): string;
  /** Spells `NaN`, `Infinity` or `-Infinity`. */
  nonFinite(word: string): string;
  /** Elements come as the dialect spells them, except that strings are as they were and nulls are null. */
  array(elements: (string | null)[], field: StoredField): string;
}

const TAB = 0x09;
const NEWLINE = 0x0a;
const SPACE = 0x20;
const BACKSLASH = 0x5c;
const MARK_BYTES = 12;
/** Enough for any number without an exponent, and the byte after it. */
const NUMBER_BYTES = 24;

/** Punctuation as three words, which are written faster than its bytes would be. */
class Mark {
  private readonly first: number;
  private readonly second: number;
  private readonly third: number;
  private readonly length: number;

  constructor(text: string) {
    if (text.length > MARK_BYTES) throw new RangeError(`${text} is too long for a mark`);
    const bytes = Buffer.from(text.padEnd(MARK_BYTES));
    this.first = bytes.readInt32LE(0);
    this.second = bytes.readInt32LE(4);
    this.third = bytes.readInt32LE(8);
    this.length = text.length;
  }

  put(view: DataView, at: number): number {
    view.setInt32(at, this.first, true);
    if (this.length > 4) {
      view.setInt32(at + 4, this.second, true);
      view.setInt32(at + 8, this.third, true);
    }
    return at + this.length;
  }
}

interface Column {
  readonly before: Mark;
  readonly isNumber: boolean;
  readonly isBoolean: boolean;
  readonly nullCell: string;
  /** What each byte is copied as. Zero stops the copying. */
  readonly copyAs: Uint8Array;
  /** Whether a cell that starts with this byte may be copied. */
  readonly mayStart: Uint8Array;
  readonly mayEndInSpace: boolean;
  readonly quote: number;
  readonly spell: (text: string) => string;
}

/** `fields` give the types of the COPY columns, and are what the dialect's `array` is shown. */
export async function* textRows(
  blocks: AsyncIterable<Buffer>,
  fields: readonly StoredField[],
  dialect: TextDialect,
): AsyncGenerator<Buffer> {
  const transcoder = new Transcoder(fields, dialect);
  const out = new ByteSink();
  for await (const block of blocks) {
    for (let at = 0; at < block.length;) {
      at = transcoder.run(block, at, out);
      yield out.take();
    }
  }
}

class Transcoder {
  private readonly columns: readonly Column[];
  private readonly rowEnd: Mark;
  private readonly null: Mark;
  private readonly true: Mark;
  private readonly false: Mark;

  constructor(fields: readonly StoredField[], dialect: TextDialect) {
    this.columns = fields.map((field, index) => planColumn(field, index === 0, dialect));
    this.rowEnd = new Mark(dialect.rowEnd);
    this.null = new Mark(dialect.null);
    this.true = new Mark(dialect.true);
    this.false = new Mark(dialect.false);
  }

  /** Writes rows from `at` until the block ends or a chunk is full, and returns where the next row starts. */
  run(block: Buffer, at: number, out: ByteSink): number {
    const { columns } = this;
    const input = viewOf(block);
    const end = block.length;
    const punctuation = 2 * MARK_BYTES * (columns.length + 1);
    out.reserve(end - at + Math.min(2 * (end - at), CHUNK_BYTES) + punctuation);
    let { bytes, view, length: to } = out;

    // Copying needs no check of its own as long as there is room for all the input and one row's punctuation.
    while (at < end && to < CHUNK_BYTES && bytes.length - to >= end - at + punctuation) {
      for (let index = 0; index < columns.length; index++) {
        const column = columns[index]!;
        to = column.before.put(view, to);
        if (column.isNumber && at + NUMBER_BYTES <= end) {
          const length = copyDigits(input, at, view, to);
          if (length > 0) {
            to += length;
            at += length + 1;
            continue;
          }
        }
        let byte = block[at]!;
        if (byte === BACKSLASH && block[at + 1] === 0x4e && column.nullCell === '') {
          to = this.null.put(view, to);
          at += 3;
          continue;
        }
        if (column.isBoolean) {
          to = (byte === 0x74 ? this.true : this.false).put(view, to);
          at += 2;
          continue;
        }

        const start = at;
        out.length = to;
        if (column.mayStart[byte] !== 0) {
          const { copyAs, quote } = column;
          if (quote !== 0) bytes[to++] = quote;
          for (let copy = copyAs[byte]!; copy !== 0; copy = copyAs[(byte = block[++at]!)]!) bytes[to++] = copy;
          if ((byte === TAB || byte === NEWLINE) && (column.mayEndInSpace || block[at - 1] !== SPACE)) {
            if (quote !== 0) bytes[to++] = quote;
            at++;
            continue;
          }
        }
        while (at < end && block[at] !== TAB && block[at] !== NEWLINE) at++;
        const text = block.toString('utf8', start, at++);
        out.text(text === '\\N' ? column.nullCell : column.spell(unescapeCopy(text)));
        out.reserve(end - at + punctuation);
        ({ bytes, view, length: to } = out);
      }
      if (block[at - 1] !== NEWLINE) throw new Error(`COPY sent a row that does not have ${columns.length} cells`);
      to = this.rowEnd.put(view, to);
    }
    out.length = to;
    return at;
  }
}

/** Copies a cell of digits, signs and a point, four bytes at a time. Returns its length, or 0 for any other cell. */
function copyDigits(input: DataView, at: number, output: DataView, to: number): number {
  for (let done = 0; done < NUMBER_BYTES; done += 4) {
    const word = input.getInt32(at + done, true);
    output.setInt32(to + done, word, true);
    // The top bit of a byte is set here if the byte is below '+' or above '9'. Carries only disturb later bytes.
    const others = ((word - 0x2b2b2b2b) | (word + 0x46464646)) & 0x80808080;
    if (others === 0) continue;
    const length = done + ((31 - Math.clz32(others & -others)) >> 3);
    return input.getUint8(at + length) <= NEWLINE ? length : 0;
  }
  return 0;
}

function planColumn(field: StoredField, first: boolean, dialect: TextDialect): Column {
  const type = sqlType(field);
  const copyAs = new Uint8Array(256);
  const mayStart = new Uint8Array(256);
  const guarded = type === 'text' && dialect.specialAtStart !== undefined;
  if (type === 'text') {
    for (let byte = SPACE; byte < 256; byte++) copyAs[byte] = byte;
    // A character outside ASCII is known by its first byte.
    for (const character of `\\${dialect.special}`) copyAs[Buffer.from(character)[0]!] = 0;
    mayStart.fill(1, guarded ? SPACE : 0, guarded ? 0x80 : 256);
    for (const character of dialect.specialAtStart ?? '') mayStart[character.charCodeAt(0)] = 0;
  } else if (!type.endsWith('[]')) {
    for (const byte of Buffer.from('0123456789+-.:e')) copyAs[byte] = mayStart[byte] = byte;
    if (type === 'timestamp') copyAs[SPACE] = 'T'.charCodeAt(0);
  }

  const element = elementType(type);
  const spellArray = (literal: string): string => {
    const words = arrayElements(literal);
    const spelt = words.map((word) =>
      word === null || element === 'text' ? word : spellScalar(word, element, dialect),
    );
    return dialect.array(spelt, field);
  };
  return {
    before: new Mark(first ? dialect.rowStart : dialect.separator),
    nullCell: dialect.nullCell?.(field) ?? '',
    isNumber: /^(int|float)\d$/.test(type),
    isBoolean: type === 'boolean',
    copyAs,
    mayStart,
    mayEndInSpace: !guarded,
    quote: type === 'text' || type === 'timestamp' ? (dialect.quote?.charCodeAt(0) ?? 0) : 0,
    spell: type === element ? (text) => spellScalar(text, element, dialect) : spellArray,
  };
}

function spellScalar(text: string, type: SqlScalar, dialect: TextDialect): string {
  if (type === 'text') return dialect.string(text);
  if (type === 'timestamp') return (dialect.quote ?? '') + timestampFromText(text) + (dialect.quote ?? '');
  if (type === 'boolean') return text === 't' ? dialect.true : dialect.false;
  return text === 'NaN' || text.endsWith('Infinity') ? dialect.nonFinite(text) : text;
}
