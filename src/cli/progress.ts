/** Shows on standard error how long work is getting on: in place on a terminal, and now and then in a log. */

export interface Progress {
  readonly stage: string;
  readonly bytes: number;
  readonly totalBytes?: number;
}

export class ProgressLine {
  private readonly interval = process.stderr.isTTY ? 200 : 5000;
  private shownAt = Date.now();

  readonly show = ({ stage, bytes, totalBytes }: Progress): void => {
    if (Date.now() - this.shownAt < this.interval) return;
    this.shownAt = Date.now();
    const share = totalBytes ? ` (${Math.floor((100 * bytes) / totalBytes)}%)` : '';
    this.clear();
    process.stderr.write(`${stage}: ${(bytes / 1e6).toFixed(0)} MB${share}${process.stderr.isTTY ? '' : '\n'}`);
  };

  clear(): void {
    if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
  }
}
