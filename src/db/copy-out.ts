/**
 * `COPY ... TO STDOUT` as a stream with backpressure. It goes through the extended protocol, which takes exactly one
 * statement, so no text can end the read-only transaction and go on. pg-copy-streams uses the simple one.
 */
import type pg from 'pg';
import { tapCopyData } from './copy-tap.js';

const CHUNK_BYTES = 128 * 1024;
/** What one read of a socket gives at most. */
const READ_BYTES = 64 * 1024;
const MOST_QUEUED_CHUNKS = 2;
const NOTHING: Buffer = Buffer.alloc(0);

export class CopyOut implements pg.Submittable, AsyncIterable<Buffer> {
  private connection?: pg.Connection;
  private readonly queue: Buffer[] = [];
  private chunk = NOTHING;
  private filled = 0;
  private outcome?: { error?: Error };
  private wake?: () => void;
  private untap?: () => void;

  constructor(
    private readonly statement: string,
    private readonly thenRollBack: boolean,
  ) {}

  submit(connection: pg.Connection): void {
    this.connection = connection;
    this.untap = tapCopyData(connection.stream, (bytes, whole) => this.take(bytes, whole));
    connection.stream.cork();
    for (const text of this.thenRollBack ? [this.statement, 'ROLLBACK'] : [this.statement]) {
      connection.parse({ name: '', text, types: [] }, true);
      connection.bind({}, true);
      connection.execute({}, true);
    }
    connection.sync();
    connection.stream.uncork();
  }

  /** A chunk ends with a row if it can, which spares its reader from joining it to the next. */
  private take(bytes: Buffer, whole: number): void {
    if (this.filled + bytes.length < CHUNK_BYTES) return this.append(bytes);
    const cut = whole || bytes.length;
    this.append(bytes.subarray(0, cut));
    this.flush();
    this.append(bytes.subarray(cut));
    if (this.queue.length >= MOST_QUEUED_CHUNKS) this.connection?.stream.pause();
  }

  /** The first piece is kept at its own size, since it is all of most results. */
  private append(bytes: Buffer): void {
    const needed = this.filled + bytes.length;
    if (needed > this.chunk.length) {
      const larger = Buffer.allocUnsafe(this.filled === 0 ? needed : Math.max(needed, CHUNK_BYTES + READ_BYTES));
      this.chunk.copy(larger, 0, 0, this.filled);
      this.chunk = larger;
    }
    this.chunk.set(bytes, this.filled);
    this.filled = needed;
  }

  handleCommandComplete(): void {}

  handleReadyForQuery(): void {
    this.finish({});
  }

  handleError(error: Error): void {
    // The unfinished chunk is dropped, so that a query that fails early gets a plain error.
    this.filled = 0;
    this.finish({ error });
  }

  async *[Symbol.asyncIterator](): AsyncIterator<Buffer> {
    for (;;) {
      const chunk = this.queue.shift();
      if (chunk) {
        yield chunk;
      } else if (this.outcome) {
        if (this.outcome.error) throw this.outcome.error;
        return;
      } else {
        this.connection?.stream.resume();
        await new Promise<void>((resolve) => (this.wake = resolve));
      }
    }
  }

  private flush(): void {
    if (this.filled > 0) this.queue.push(this.chunk.subarray(0, this.filled));
    this.chunk = NOTHING;
    this.filled = 0;
    this.wake?.();
  }

  private finish(outcome: { error?: Error }): void {
    if (this.outcome) return;
    this.outcome = outcome;
    this.untap?.();
    this.connection?.stream.resume();
    this.flush();
  }
}
