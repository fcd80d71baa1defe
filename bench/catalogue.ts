/** The benchmark's catalogue: nine columns, spread evenly over the sky, the same on every machine. */
import { createWriteStream, existsSync } from 'node:fs';
import { rename } from 'node:fs/promises';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { Random } from '../src/demo/random.js';

/** Writes the file unless it is there, and returns its path. */
export async function catalogueFile(folder: string, rows: number): Promise<string> {
  const file = path.join(folder, `catalogue-${rows}.csv`);
  if (existsSync(file)) return file;
  await pipeline(lines(rows), createWriteStream(`${file}.part`));
  await rename(`${file}.part`, file);
  return file;
}

function* lines(rows: number): Generator<string> {
  const random = new Random(1);
  let text = 'id,ra,dec,pmra,pmdec,gmag,rmag,nobs,name\n';
  for (let id = 1; id <= rows; id++) {
    const position = random.position().map((angle) => angle.toFixed(9));
    const motion = [0, 0].map(() => random.normal(0, 5).toFixed(4));
    const magnitudes = [0, 0].map(() => random.uniform(8, 22).toFixed(3));
    const name = `SRC ${String(id).padStart(9, '0')}`;
    text += `${[id, ...position, ...motion, ...magnitudes, Math.floor(random.uniform(1, 200)), name].join()}\n`;
    if (text.length < 1e6) continue;
    yield text;
    text = '';
  }
  yield text;
}
