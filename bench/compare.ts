/** Skygate and another TAP service, side by side. */
import { exec } from 'node:child_process';
import { promisify } from 'node:util';
import { Fingerprint } from './fingerprint.js';
import type { Bench } from './main.js';
import { drop } from './tap-client.js';
import { duration, heading, medians, row } from './timing.js';
import { BINARY2, cones, crossmatch, download, TABLEDATA, trivialJob, type Work } from './workloads.js';

export async function compare({ skygate, catalogue, rounds, peer, peerIngest }: Bench): Promise<void> {
  const report = (what: string, rows: string, [own, other]: number[]): void =>
    row(what, rows, duration(own!), ...(other ? [duration(other), `${(other / own!).toFixed(1)}×`] : ['', '']));
  const works: [string, Work, 'votable' | 'csv'][] = [
    ['100 cones of 0.5°, one client, on a new server', cones(100, 1), 'votable'],
    ['320 such cones, 16 clients', cones(320, 16), 'votable'],
    // Node compiles its code over the first few thousand requests.
    [
      '100 such cones, one client, after those',
      (client, sink, round) => cones(100, 1)(client, sink, round + 1000),
      'votable',
    ],
    ['all rows as TABLEDATA', download(TABLEDATA), 'votable'],
    ['all rows as BINARY2', download(BINARY2), 'votable'],
    ['all rows as CSV', download('csv'), 'csv'],
    ['upload 100,000 positions, crossmatch at 3.6″', await crossmatch(catalogue), 'votable'],
    ['a trivial job, from creation to result', trivialJob, 'votable'],
  ];
  heading('work', 'rows', 'Skygate', 'peer', 'faster by');

  const clients = [skygate.client('bench.cat'), ...(peer ? [peer] : [])];
  for (const [what, work, format] of works) {
    // This round is not timed. It checks the answers, and warms both servers.
    const answers = clients.map(() => new Fingerprint());
    for (const [index, client] of clients.entries()) await work(client, answers[index]![format], -1);
    if (new Set(answers.map(String)).size > 1) throw new Error(`${what}: the answers differ: ${answers.join(' and ')}`);
    const times = await medians(
      rounds,
      clients.map((client) => (round: number) => work(client, drop, round)),
    );
    report(what, answers[0]!.rows.toLocaleString('en'), times);
  }

  const ingests = [
    (): Promise<unknown> => skygate.ingest(catalogue, 'bench.again'),
    ...(peerIngest ? [(): Promise<unknown> => promisify(exec)(peerIngest, { maxBuffer: 1 << 28 })] : []),
  ];
  report('ingest the CSV, with indexes (one run)', '', await medians(1, ingests));
}
