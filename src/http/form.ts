/** Reads a request's query string and its form, URL-encoded or multipart. Files go to a spool. */
import type { Readable } from 'node:stream';
import busboy from 'busboy';
import type { Request } from 'express';
import { Refusal } from '../errors.js';
import type { Content, Spool } from '../query/uploads/spool.js';
import { Parameters, type Entry } from './parameters.js';

export interface Form {
  readonly parameters: Parameters;
  readonly files: ReadonlyMap<string, Content>;
}

/** For all the values of a form together. It leaves room for the longest query, percent-encoded. */
const FORM_BYTES = 16 * 1024 * 1024;
const MOST_PARTS = 200;

export async function readForm(req: Request, spool: Spool): Promise<Form> {
  const entries: Entry[] = [...new URLSearchParams(/\?(.*)/s.exec(req.url)?.[1])];
  const files = new Map<string, Content>();
  const hasBody = req.get('Transfer-Encoding') !== undefined || Number(req.get('Content-Length')) > 0;
  if (req.method === 'POST' && hasBody) {
    if (req.is('multipart/form-data')) await readMultipart(req, spool, entries, files);
    else if (req.is('urlencoded') || !req.get('Content-Type')) await readUrlEncoded(req, entries);
    else throw new Refusal('invalid', 'Send parameters as application/x-www-form-urlencoded or multipart/form-data.');
  }
  return { parameters: new Parameters(entries), files };
}

function tooLarge(): Refusal {
  return new Refusal('too-large', `A form may hold ${MOST_PARTS} parts, and ${FORM_BYTES} bytes besides its files.`);
}

async function readUrlEncoded(req: Request, entries: Entry[]): Promise<void> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of req.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    if ((size += chunk.length) > FORM_BYTES) throw tooLarge();
    chunks.push(chunk);
  }
  const text = Buffer.concat(chunks).toString();
  if (text.split('&', MOST_PARTS + 1).length > MOST_PARTS) throw tooLarge();
  entries.push(...new URLSearchParams(text));
}

function readMultipart(req: Request, spool: Spool, entries: Entry[], files: Map<string, Content>): Promise<void> {
  return new Promise((resolve, reject) => {
    const malformed = (cause: Error): void =>
      reject(new Refusal('invalid', `The multipart form cannot be read: ${cause.message}.`, { cause }));
    let parser: busboy.Busboy;
    try {
      const limits = { fieldSize: FORM_BYTES, parts: MOST_PARTS + 1 };
      parser = busboy({ headers: req.headers, defParamCharset: 'utf8', limits });
    } catch (error) {
      return malformed(error as Error);
    }
    const fail = (error: Error): void => {
      reject(error);
      req.unpipe(parser);
      parser.destroy();
    };
    const writes: Promise<unknown>[] = [];
    let size = 0;
    parser.on('field', (name: string | undefined, value, { valueTruncated }) => {
      if (valueTruncated || (size += value.length) > FORM_BYTES) fail(tooLarge());
      else entries.push([name ?? '', value]);
    });
    parser.on('file', (name: string | undefined, stream: Readable) => {
      stream.on('error', malformed);
      writes.push(spool.keep(stream).then((content) => files.set(name ?? '', content), fail));
    });
    parser.on('partsLimit', () => fail(tooLarge()));
    parser.on('error', malformed);
    parser.on('close', () => void Promise.all(writes).then(() => resolve()));
    req.on('error', fail).pipe(parser);
  });
}
