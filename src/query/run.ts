/** Runs a query for a caller: look up its tables, translate it, and stream `COPY` through a result format. */
import type { Caller } from '../access/caller.js';
import type { CatalogTable } from '../adql/catalog.js';
import { AdqlError, parseAdql, type Query } from '../adql/index.js';
import { tableNames, translate } from '../adql/translate.js';
import { listTables, tablesNamed, type StoredTable } from '../catalog/tables.js';
import type { Database } from '../db/database.js';
import type { Transaction } from '../db/transaction.js';
import { Refusal } from '../errors.js';
import type { QueryResult, ResultFormat } from '../formats/result-format.js';
import { loadUploads, type Upload } from './uploads/load.js';

export interface QueryRequest {
  readonly query: Query;
  readonly format: ResultFormat;
  readonly maxrec: number;
  readonly uploads?: readonly Upload[];
  readonly infos?: QueryResult['infos'];
}

export interface RunningQuery {
  /** The document. The query's transaction stays open until the consumer returns. */
  readonly body: AsyncIterable<Buffer>;
  /** The ids of the objects that the result may hold rows of. Ask before or after reading the body. */
  sources(): Promise<string[]>;
}

export function parseQuery(adql: string): Query {
  return refusingBadAdql(() => parseAdql(adql));
}

export function runQuery<T>(
  db: Database,
  caller: Caller,
  { query, format, maxrec, uploads = [], infos = [] }: QueryRequest,
  signal: AbortSignal,
  consume: (running: RunningQuery) => Promise<T>,
): Promise<T> {
  let uploaded: CatalogTable[] = [];
  const prepare = async (tx: Transaction): Promise<void> => void (uploaded = await loadUploads(tx, uploads));
  return db.asCaller(
    caller,
    'read',
    async (tx) => {
      // One row beyond MAXREC tells an overflow from a result that just fits.
      const { sql, fields, stored } = await plan(tx, query, uploaded, maxrec === 0 ? 0 : maxrec + 1);
      async function* copy(): AsyncGenerator<Buffer> {
        try {
          yield* tx.copyOut(sql, format.copy);
        } catch (error) {
          throw signal.aborted ? signal.reason : error;
        }
      }
      const sources = async (): Promise<string[]> => {
        const ids = stored.map((table) => table.id);
        const rows = await tx.rows<{ id: string }>('SELECT id FROM skygate.object WHERE table_id = ANY ($1)', [ids]);
        return rows.map((row) => row.id);
      };
      return consume({ body: format.write({ fields, copy: copy(), maxrec, infos }), sources });
    },
    { signal, prepare: uploads.length > 0 ? prepare : undefined },
  );
}

async function plan(
  tx: Transaction,
  query: Query,
  uploaded: readonly CatalogTable[],
  limit: number,
): Promise<ReturnType<typeof translate> & { stored: StoredTable[] }> {
  const attempt = (stored: StoredTable[]): ReturnType<typeof translate> & { stored: StoredTable[] } => ({
    ...refusingBadAdql(() => translate(query, [...stored, ...uploaded], { limit })),
    stored,
  });
  const named = await tablesNamed(tx, tableNames(query));
  try {
    return attempt(named);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    // To suggest the nearest name takes every table that the caller can see.
    return attempt(await listTables(tx));
  }
}

function refusingBadAdql<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof AdqlError ? new Refusal('invalid', error.message, { cause: error }) : error;
  }
}
