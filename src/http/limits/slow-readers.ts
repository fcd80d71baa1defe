/**
 * A query keeps its database connection until its client has read the result. Clients that read slowly may hold only
 * a share of the connections: beyond it, the one that has taken nothing for longest is cut off.
 */
import type { Response } from 'express';
import { breakOff } from '../send.js';

interface Reader {
  /** How many looks have found the client behind. */
  behind: number;
  /** How many looks in a row have found that it has taken nothing. */
  idle: number;
  sent: number;
}

const LOOK_MS = 500;
const LOOKS_UNTIL_SLOW = 3;

export class SlowReaders {
  private readonly readers = new Map<Response, Reader>();
  private timer?: NodeJS.Timeout;

  constructor(private readonly most: number) {}

  /** Watches a response for as long as `work`, which holds a connection, writes to it. */
  async watch<T>(res: Response, work: () => Promise<T>): Promise<T> {
    this.readers.set(res, { behind: 0, idle: 0, sent: 0 });
    this.timer ??= setInterval(() => this.look(), LOOK_MS).unref();
    try {
      return await work();
    } finally {
      this.readers.delete(res);
    }
  }

  private look(): void {
    if (this.readers.size === 0) this.timer = void clearInterval(this.timer);
    for (const [res, reader] of this.readers) {
      const sent = res.socket?.bytesWritten ?? 0;
      if (res.writableNeedDrain) reader.behind++;
      reader.idle = sent === reader.sent ? reader.idle + 1 : 0;
      reader.sent = sent;
    }
    // Among equals, the newest goes first: it has the least to lose.
    const slow = [...this.readers].filter(([res, { behind }]) => behind >= LOOKS_UNTIL_SLOW && res.writableNeedDrain);
    for (const [res] of slow.sort(([, a], [, b]) => a.idle - b.idle).slice(this.most)) breakOff(res);
  }
}
