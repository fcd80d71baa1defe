/** Ingest for members who have no shell on the server. */
import { z } from 'zod';
import { parseTableName } from '../../catalog/table-name.js';
import { ingestCatalogue } from '../../ingest/ingest-catalogue.js';
import { CATALOGUE_SETTINGS, makerOf, readOptionsOf } from '../making.js';
import { route, type Route } from '../route.js';
import { COLUMN, MAKING, POSITION, SOURCE_LIST } from '../schemas.js';

export const INGEST_ROUTES: readonly Route[] = [
  route({
    method: 'post',
    path: '/ingest/catalogue',
    summary: 'Store catalogue files as one source list',
    login: true,
    upload: true,
    body: MAKING.extend({ table: z.string(), append: z.boolean().optional(), catalogue: CATALOGUE_SETTINGS }),
    answer: SOURCE_LIST.extend({
      columns: z.array(COLUMN).readonly(),
      position: POSITION.optional(),
      notes: z.array(z.string()).readonly().describe('What the reader decided.'),
    }),
    async handle(call) {
      const { db, caller, body, upload } = call;
      const destination = { ...body, table: parseTableName(body.table) };
      const report = await ingestCatalogue(db, makerOf(caller, body), upload.files, destination, readOptionsOf(call));
      return { ...report, columns: report.columns.map((column) => COLUMN.parse(column)) };
    },
  }),
];
