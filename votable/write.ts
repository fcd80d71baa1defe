/** Writes a table of plain values as a VOTable document. */
import { base64Lines, ByteSink, CHUNK_BYTES } from './bytes.js';
import type { Cell, StoredField } from './cell.js';
import { documentHead, documentTail, type Serialization, type TableHead } from './document.js';
import { excerpt, VotableError } from './error.js';
import { binaryWriter, textWriter } from './write-cell.js';
import { escapeXml } from './xml.js';

export interface TableToWrite extends TableHead {
  readonly rows: Iterable<readonly Cell[]> | AsyncIterable<readonly Cell[]>;
}

/** Throws a `VotableError` for a value that its field cannot hold, and then leaves the document unfinished. */
export async function* writeVotable(
  table: TableToWrite,
  serialization: Serialization = 'TABLEDATA',
): AsyncGenerator<Buffer> {
  const rows = serializedRows(table, serialization);
  yield Buffer.from(documentHead(table, serialization));
  yield* serialization === 'TABLEDATA' ? rows : base64Lines(rows);
  yield Buffer.from(documentTail(serialization));
}

async function* serializedRows({ fields, rows }: TableToWrite, serialization: Serialization): AsyncGenerator<Buffer> {
  const writers = fields.map((field) => cellWriter(field, serialization));
  const out = new ByteSink();
  let number = 0;
  for await (const row of rows) {
    number++;
    if (row.length !== fields.length) {
      throw new VotableError(`Row ${number}: it has ${row.length} cells, but the table has ${fields.length} fields.`);
    }
    if (serialization === 'TABLEDATA') out.text('<TR>');
    if (serialization === 'BINARY2') markNulls(out, row);
    writers.forEach((write, index) => {
      try {
        write(out, row[index] ?? null);
      } catch (error) {
        if (!(error instanceof VotableError)) throw error;
        throw new VotableError(`Row ${number}, column ${excerpt(fields[index]!.name)}: ${error.message}.`);
      }
    });
    if (serialization === 'TABLEDATA') out.text('</TR>\n');
    if (out.length >= CHUNK_BYTES) yield out.take();
  }
  if (out.length > 0) yield out.take();
}

function cellWriter(field: StoredField, serialization: Serialization): (out: ByteSink, cell: Cell) => void {
  if (serialization !== 'TABLEDATA') return binaryWriter(field, { flagged: serialization === 'BINARY2' });
  const text = textWriter(field);
  return (out, cell) => out.text(`<TD>${escapeXml(text(cell))}</TD>`);
}

function markNulls(out: ByteSink, row: readonly Cell[]): void {
  const at = out.zeros(Math.ceil(row.length / 8));
  for (let index = 0; index < row.length; index++) {
    if ((row[index] ?? null) === null) out.bytes[at + (index >> 3)]! |= 0x80 >> (index & 7);
  }
}
