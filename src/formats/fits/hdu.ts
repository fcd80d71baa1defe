/** Walks through the header and data units of a FITS file (FITS 4.0, section 3), without reading their data. */
import { CARD_BYTES, FitsError, type Header, parseHeader } from './header.js';

const BLOCK_BYTES = 2880;
const MAX_HEADER_BYTES = 16 << 20;

export interface FitsFile {
  readonly size: number;
  read(position: number, length: number): Promise<Buffer>;
}

export interface Hdu {
  /** The primary one is 0. */
  readonly index: number;
  /** `PRIMARY`, or the value of XTENSION, such as `IMAGE`, `TABLE` or `BINTABLE`. */
  readonly kind: string;
  readonly name?: string;
  readonly header: Header;
  /** NAXIS1, NAXIS2 and so on. */
  readonly axes: readonly number[];
  readonly dataOffset: number;
  /** With the heap and without the padding. */
  readonly dataBytes: number;
}

export function isFits(head: Buffer): boolean {
  return /^SIMPLE {2}= +[TF]/.test(head.toString('latin1', 0, 30));
}

function padded(bytes: number): number {
  return Math.ceil(bytes / BLOCK_BYTES) * BLOCK_BYTES;
}

async function readHeader(file: FitsFile, offset: number): Promise<{ header: Header; dataOffset: number }> {
  let text = '';
  while (text.length < MAX_HEADER_BYTES) {
    const block = (await file.read(offset + text.length, 8 * BLOCK_BYTES)).toString('latin1');
    for (let at = 0; at + CARD_BYTES <= block.length; at += CARD_BYTES) {
      if (!/^END[ \0]{5}/.test(block.slice(at, at + 8))) continue;
      text += block.slice(0, at);
      return { header: parseHeader(text), dataOffset: offset + padded(text.length + CARD_BYTES) };
    }
    if (block.length < 8 * BLOCK_BYTES) break;
    text += block;
  }
  throw new FitsError('the header has no END card, so the file is truncated or corrupt');
}

async function readHdu(file: FitsFile, offset: number, index: number): Promise<Hdu> {
  const { header, dataOffset } = await readHeader(file, offset);
  const bitpix = header.number('BITPIX') ?? 0;
  if (![8, 16, 32, 64, -32, -64].includes(bitpix)) throw new FitsError('BITPIX is missing or invalid');
  const axes = Array.from({ length: header.count('NAXIS', { most: 999 }) }, (_, i) => header.count(`NAXIS${i + 1}`));
  // Random groups (section 6) have a first axis of 0, which does not count.
  const counted = index === 0 && header.get('GROUPS') === true && axes[0] === 0 ? axes.slice(1) : axes;
  const elements = axes.length === 0 || counted.includes(0) ? 0 : counted.reduce((product, size) => product * size, 1);
  const perGroup = header.count('PCOUNT', { fallback: 0 }) + elements;
  const dataBytes = (Math.abs(bitpix) / 8) * Math.max(1, header.count('GCOUNT', { fallback: 1 })) * perGroup;
  if (dataOffset + dataBytes > file.size) {
    throw new FitsError(`the file is truncated: it should have ${dataOffset + dataBytes} bytes, and has ${file.size}`);
  }
  const kind = index === 0 ? 'PRIMARY' : (header.text('XTENSION')?.toUpperCase() ?? '');
  return { index, kind, name: header.text('EXTNAME'), header, axes, dataOffset, dataBytes };
}

/** Throws a `FitsError` that names the unit. Other bytes after the last unit are allowed (3.5). */
export async function* readHdus(file: FitsFile): AsyncGenerator<Hdu> {
  if (!isFits(await file.read(0, CARD_BYTES))) throw new FitsError('the file does not start like a FITS file');
  for (let offset = 0, index = 0; offset < file.size; index++) {
    if (index > 0 && !'XTENSION'.startsWith((await file.read(offset, 8)).toString('latin1'))) return;
    const hdu = await readHdu(file, offset, index).catch((error: unknown) => {
      throw error instanceof FitsError ? new FitsError(`HDU ${index}: ${error.message}`) : error;
    });
    yield hdu;
    offset = hdu.dataOffset + padded(hdu.dataBytes);
  }
}
