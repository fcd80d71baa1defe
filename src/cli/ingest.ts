/** `skygate ingest`. */
import type { Command } from 'commander';
import { withContext } from '../access/caller.js';
import { parseTableName } from '../catalog/table-name.js';
import { ingestCatalogue, type IngestReport } from '../ingest/ingest-catalogue.js';
import { catalogueOptions, toReadOptions } from './catalogue-options.js';
import { ProgressLine } from './progress.js';
import { withSession } from './session.js';
import { textTable } from './text-table.js';

interface IngestOptions extends Record<string, unknown> {
  readonly table: string;
  readonly append?: boolean;
  readonly project?: string;
  readonly privileges?: string;
  readonly class?: string;
  readonly instrument?: string;
  readonly method?: string;
  readonly dryRun?: boolean;
}

export function addIngestCommand(program: Command): void {
  const ingest = program
    .command('ingest <files...>')
    .description('store catalogue files as one source list; - is standard input')
    .requiredOption('--table <schema.name>', 'the table to make')
    .option('--append', 'add to a table that exists')
    .option('--project <name>', 'the project that the data belongs to')
    .option('--privileges <level>', "user, project, astro-wise, world or vo (default: the project's, else user)")
    .option('--class <class>', 'raw or reduced, calibration or science (default: "reduced science")')
    .option('--instrument <name>', 'the instrument, unless the project has one')
    .option('--method <label>', 'the algorithm that made the data')
    .option('--dry-run', 'show what would be stored, and store nothing');
  for (const option of catalogueOptions()) ingest.addOption(option);

  ingest.action(async (files: string[], options: IngestOptions, command: Command) => {
    const { project, instrument, method } = options;
    const destination = { ...options, table: parseTableName(options.table) };
    const progress = new ProgressLine();
    const reading = { ...(await toReadOptions(options)), onProgress: progress.show };
    await withSession(command, async ({ db, caller, print }) => {
      const maker = withContext(caller, { project, instrument, method });
      const report = await ingestCatalogue(db, maker, files, destination, reading).finally(() => progress.clear());
      print(report, describe(report));
    });
  });
}

function describe({ id, table, rows, project, privileges, columns, notes }: IngestReport): string {
  const where = `${rows} rows in ${table}, at level ${privileges}${project ? `, for project ${project}` : ''}`;
  return [
    textTable([
      ['column', 'type', 'unit', 'UCD', 'in the file'],
      ...columns.map(({ name, xtype, datatype, unit, ucd, originalName }) => [
        name,
        xtype ?? datatype,
        unit,
        ucd,
        originalName,
      ]),
    ]),
    '',
    ...notes.map((note) => textTable([[note]])),
    id === null ? `Would store ${where}. Nothing was stored.` : `Stored ${where}, as source list ${id}.`,
    ...(privileges === 'user' ? ['Level user is private. Only its creator and project administrators see it.'] : []),
  ].join('\n');
}
