/** The same work on ten times the rows. */
import { setTimeout as sleep } from 'node:timers/promises';
import { catalogueFile } from './catalogue.js';
import type { Bench } from './main.js';
import { drop, type Sink } from './tap-client.js';
import { heading, medians, ratioRow, row, seconds } from './timing.js';
import { cones, download, TABLEDATA } from './workloads.js';

/** Takes a piece every 50 ms for ten seconds, and then the rest. */
const dawdle: Sink = async (body) => {
  const until = Date.now() + 10_000;
  for await (const chunk of body as AsyncIterable<Buffer>) if (chunk.length > 0 && Date.now() < until) await sleep(50);
};

export async function growth({ skygate, catalogue, folder, rows, rounds }: Bench): Promise<void> {
  const file = await catalogueFile(folder, rows * 10);
  heading('work', `${(rows * 10).toLocaleString('en')} rows`, `${rows.toLocaleString('en')} rows`, 'ratio');
  const smallIngest = await seconds(() => skygate.ingest(catalogue, 'bench.small'));
  let ingestPeak = 0;
  ratioRow(
    'ingest, one run',
    await seconds(async () => (ingestPeak = await skygate.ingest(file, 'bench.large'))),
    smallIngest,
  );

  const [large, small] = [skygate.client('bench.large'), skygate.client('bench.small')];
  const downloads = await medians(
    3,
    [large, small].map((client) => () => download(TABLEDATA)(client, drop, 0)),
  );
  ratioRow('all rows as TABLEDATA', downloads[0]!, downloads[1]!);
  const searches = await medians(rounds * 2 + 1, [
    (round) => cones(100, 1, 0.5 / Math.sqrt(10))(large, drop, round),
    (round) => cones(100, 1)(small, drop, round),
  ]);
  ratioRow('100 cones that return as many rows', searches[0]!, searches[1]!);

  await download(TABLEDATA)(large, dawdle, 0);
  heading('process', 'peak resident memory');
  row('the larger ingest', `${Math.round(ingestPeak / 1e6)} MB`);
  row('the server, through all parts run so far and a slow client', `${Math.round(skygate.peakBytes() / 1e6)} MB`);
}
