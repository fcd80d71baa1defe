// Reads each result format back with something other than the code that wrote it.
import { parse } from 'csv-parse/sync';
import { parquetMetadata, parquetReadObjects } from 'hyparquet';
import sax from 'sax';
import { readAll } from '../votable/sample.js';

export const readCsv = (bytes: Buffer): string[][] => parse(bytes);

export function readTsv(bytes: Buffer) {
  const unescape = (cell: string) =>
    cell.replace(/\\(.)/g, (_, letter) => ({ t: '\t', n: '\n', r: '\r' })[letter] ?? letter);
  return String(bytes)
    .split('\n')
    .slice(0, -1)
    .map((line) => line.split('\t').map(unescape));
}

/** Our HTML is also well-formed XML, so a strict parser can show that no text became markup. */
export function readHtml(bytes: Buffer) {
  const page = { rows: [] as string[][], paragraphs: [] as string[], elements: new Set<string>() };
  let texts: string[] | undefined;
  const parser = sax.parser(true);
  parser.onopentag = ({ name }) => {
    page.elements.add(name);
    if (name === 'tr') page.rows.push([]);
    if (['td', 'th', 'p'].includes(name)) (texts = name === 'p' ? page.paragraphs : page.rows.at(-1)).push('');
  };
  parser.ontext = (text) => texts?.push(texts.pop() + text);
  parser.onclosetag = () => (texts = undefined);
  parser.write(String(bytes)).close();
  return page;
}

export async function readParquet(bytes: Buffer) {
  const file = new Uint8Array(bytes).buffer;
  const metadata = parquetMetadata(file);
  const footer = Object.fromEntries(metadata.key_value_metadata.map(({ key, value }) => [key, value]));
  const { fields, overflow } = await readAll(footer['IVOA.VOTable-Parquet.content']);
  const objects = await parquetReadObjects({ file });
  const rows = objects.map((row) => fields.map(({ name }) => row[name] ?? null));
  return { footer, fields, overflow, rows, schema: metadata.schema };
}

/** The cards of the table's header, and the bytes after it. */
export function readFits(bytes: Buffer) {
  const cards: Record<string, string> = {};
  let at = 2880;
  for (let card; !(card = bytes.toString('latin1', at, (at += 80))).startsWith('END ');) {
    cards[card.slice(0, 8).trim()] = card
      .slice(10)
      .trim()
      .replace(/^'(.*?) *'$/, '$1');
  }
  return { cards, data: bytes.subarray(Math.ceil(at / 2880) * 2880) };
}
