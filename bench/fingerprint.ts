/** Tells whether two servers gave the same rows, in whatever order. */
import { createHash } from 'node:crypto';
import { createInterface } from 'node:readline';
import { readVotable } from '../votable/index.js';
import type { Sink } from './tap-client.js';

export class Fingerprint {
  rows = 0;
  private sum = 0n;

  readonly votable: Sink = async (body) => {
    for await (const batch of (await readVotable(body)).batches) for (const row of batch) this.add(row.map(String));
  };

  readonly csv: Sink = async (body) => {
    let header = true;
    for await (const line of createInterface({ input: body, crlfDelay: Infinity })) {
      if (!header) this.add(line.split(','));
      header = false;
    }
  };

  toString(): string {
    return `${this.rows} rows, ${this.sum.toString(16)}`;
  }

  /** Servers may spell one number in different ways. */
  private add(cells: readonly string[]): void {
    const text = cells.map((cell) => (Number.isNaN(Number(cell)) ? cell : Number(cell))).join();
    this.sum = BigInt.asUintN(64, this.sum + createHash('md5').update(text).digest().readBigUInt64BE());
    this.rows++;
  }
}
