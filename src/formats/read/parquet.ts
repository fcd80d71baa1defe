/** Reads Parquet, with the units and UCDs that VOParquet or astropy put in its footer. */
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { type AsyncBuffer, type Compressors, parquetMetadataAsync, parquetScan, parquetSchema } from 'hyparquet';
import { decompressLz4, decompressLz4Raw, decompressZstd } from 'hyparquet-compressors';
import { readVotable } from '../../../votable/index.js';
import { Refusal } from '../../errors.js';
import { parseAstropyMeta, withAstropyMeta } from './astropy-meta.js';
import { textDecoding } from './encoding.js';
import { type ParquetColumn, parquetColumn, PARSERS } from './parquet-columns.js';
import { blocksOf, type Source, sourceOf } from './source.js';
import { type FileColumn, type FileTable, type FormatOptions, type Row, tidy, unreadable } from './table.js';
import { columnOfField } from './votable.js';

/** A row group is decoded in pieces of about this many cells, and visited in smaller ones. */
const DECODED_CELLS = 1_000_000;
const VISITED_CELLS = 32_000;

const COMPRESSORS: Compressors = {
  GZIP: (input, length) => gunzipSync(input, { maxOutputLength: length || 1 }),
  BROTLI: (input, length) => brotliDecompressSync(input, { maxOutputLength: length || 1 }),
  ZSTD: (input) => decompressZstd(input),
  LZ4: decompressLz4,
  LZ4_RAW: decompressLz4Raw,
};

function asyncBuffer(source: Source): AsyncBuffer {
  return {
    byteLength: source.size,
    async slice(start, end = source.size) {
      if (!(start >= 0 && start <= end && end <= source.size)) throw new Error('a part lies outside the file');
      return new Uint8Array(await source.read(start, end - start)).buffer;
    },
  };
}

/** hyparquet reports a damaged file with errors of any class. */
async function guarded<T>({ name }: Source, step: () => Promise<T>): Promise<T> {
  try {
    return await step();
  } catch (error) {
    if (error instanceof Refusal) throw error;
    throw unreadable(
      name,
      `the Parquet file is truncated or corrupt, or uses an unknown feature (${tidy((error as Error).message)}).`,
      error,
    );
  }
}

/** VOParquet 1.0: where the two disagree about types, the Parquet data count. */
async function withVotable(
  columns: readonly FileColumn[],
  xml: string,
): Promise<Pick<FileTable, 'columns' | 'provenance'>> {
  const document = await readVotable(blocksOf(sourceOf('', Buffer.from(xml))));
  await document.close();
  if (document.fields.length !== columns.length) return { columns };
  return {
    provenance: { description: tidy(document.description) },
    columns: document.fields.map(columnOfField).map(({ type: stated, ...described }, i) => {
      const { header, mayOverflow, type } = columns[i]!;
      const isSameList = type!.arraysize === '*' && type!.datatype !== 'char' && stated!.datatype === type!.datatype;
      const arraysize = isSameList ? (stated!.arraysize ?? '*') : type!.arraysize;
      return { ...described, header, mayOverflow, type: { ...type!, arraysize, xtype: type!.xtype ?? stated!.xtype } };
    }),
  };
}

export function readParquet(source: Source, options: FormatOptions): Promise<FileTable> {
  const decodeText = textDecoding(options.encoding);
  return guarded(source, async () => {
    const file = asyncBuffer(source);
    const metadata = await parquetMetadataAsync(file, { geoparquet: false });
    const columns: ParquetColumn[] = parquetSchema(metadata).children.map((node) => parquetColumn(node, decodeText));
    const total = Number(metadata.num_rows);
    if (metadata.row_groups.reduce((sum, group) => sum + Number(group.num_rows), 0) !== total) {
      throw new Error('the row groups do not add up');
    }
    if (new Set(columns.map(({ header }) => header)).size < columns.length)
      throw new Error('two columns have one name');
    const footer = (key: string): string | undefined =>
      metadata.key_value_metadata?.find((entry) => entry.key === key)?.value;
    const [votable, yaml] = [footer('IVOA.VOTable-Parquet.content'), footer('table_meta_yaml')];

    async function* scan(visit: (row: Row) => void): AsyncGenerator<number> {
      const reading = { file, metadata, compressors: COMPRESSORS, parsers: PARSERS, utf8: false };
      const reader = await guarded(source, () => parquetScan(reading));
      const [step, pause] = [DECODED_CELLS, VISITED_CELLS].map((cells) => Math.ceil(cells / columns.length)) as [
        number,
        number,
      ];
      for (const range of reader.ranges) {
        for (let rowStart = range.rowStart; rowStart < range.rowEnd; rowStart += step) {
          const rowEnd = Math.min(rowStart + step, range.rowEnd);
          const values: ArrayLike<unknown>[] = [];
          await guarded(source, async () => {
            for (const { header } of columns)
              values.push(await reader.readColumn({ column: header, rowStart, rowEnd }));
            if (values.some(({ length }) => length !== rowEnd - rowStart)) throw new Error('a column lacks some rows');
          });
          let i = 0;
          const row: Row = {
            get place() {
              return `row ${rowStart + i + 1}`;
            },
            cell(column) {
              const value = values[column]![i];
              return value === null || value === undefined ? null : columns[column]!.toCell(value);
            },
          };
          while (rowStart + i < rowEnd) {
            for (const end = Math.min(i + pause, rowEnd - rowStart); i < end; i++) visit(row);
            yield Math.round(((rowStart + i) / total) * source.size);
          }
        }
      }
    }

    const described = votable ? await withVotable(columns, votable) : { columns };
    const table: FileTable = {
      file: source.name,
      format: 'Parquet',
      ...described,
      notes: [],
      bytes: source.size,
      scan,
    };
    return yaml ? withAstropyMeta(table, parseAstropyMeta(yaml)) : table;
  });
}
