/**
 * `COPY ... TO STDOUT` as a stream with backpressure. It goes through the extended protocol, which takes exactly one
 * statement, so no text can end the read-only transaction and go on. pg-copy-streams uses the simple one.
 */
import type pg from 'pg';
import { tapCopyData } from './copy-tap.js';

const CHUNK_BYTES = 64 * 1024;
const MOST_QUEUED_CHUNKS = 4;

export class CopyOut implements pg.Submittable, AsyncIterable<Buffer> {
  private connection?: pg.Connection;
  private readonly queue: Buffer[] = [];
  private chunk = Buffer.allocUnsafe(CHUNK_BYTES);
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
    this.untap = tapCopyData(connection.stream, (bytes) => this.take(bytes));
    connection.stream.cork();
    for (const text of this.thenRollBack ? [this.statement, 'ROLLBACK'] : [this.statement]) {
      connection.parse({ name: '', text, types: [] }, true);
      connection.bind({}, true);
      connection.execute({}, true);
    }
    connection.sync();
    connection.stream.uncork();
  }

  private take(bytes: Buffer): void {
    if (this.filled + bytes.length > this.chunk.length) {
      this.flush();
      this.chunk = Buffer.allocUnsafe(Math.max(CHUNK_BYTES, bytes.length));
      if (this.queue.length >= MOST_QUEUED_CHUNKS) this.connection?.stream.pause();
    }
    this.chunk.set(bytes, this.filled);
    this.filled += bytes.length;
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
