/** Opens a file as tables. Its content decides the format. */
import { readDelimited } from './delimited.js';
import { asUtf8 } from './encoding.js';
import { openSource, type Spool } from './source.js';
import type { FileTable, FormatOptions } from './table.js';

export async function openTables(path: string, options: FormatOptions, spool: Spool): Promise<FileTable[]> {
  const source = await openSource(path, spool);
  return [await readDelimited(await asUtf8(source, spool, options.encoding), options)];
}
