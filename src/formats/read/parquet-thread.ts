/** Runs hyparquet in a thread of its own, because a damaged file can make it loop, run out of memory or throw late. */
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Cell } from '../../../votable/cell.js';
import { packageFile } from '../../package.js';
import type { Source } from './source.js';
import { type FileColumn, tidy, unreadable } from './table.js';

export interface Task {
  readonly size: number;
  readonly encoding?: string;
  /** Whether to report the cells or the description. */
  readonly withRows: boolean;
}

export type Decoded = Cell | { readonly value: string; readonly problem: string };

export type Result =
  | { readonly kind: 'cells'; readonly columns: readonly (readonly Decoded[])[] }
  | {
      readonly kind: 'description';
      readonly columns: readonly FileColumn[];
      readonly rows: number;
      readonly footer: readonly { readonly key: string; readonly value?: string }[];
    };

export type Report =
  | Result
  | { readonly kind: 'read'; readonly start: number; readonly end: number }
  | { readonly kind: 'failed'; readonly problem: string }
  | { readonly kind: 'idle' };

const HEAP_MEGABYTES = 768;

/** One thread waits for the next file. It does not keep the process alive. */
let spare: Worker | undefined;

async function takeWorker(): Promise<Worker> {
  const waiting = spare;
  spare = undefined;
  waiting?.ref();
  if (waiting) return waiting;
  const worker = new Worker(packageFile('dist/src/formats/read/parquet-worker.js'), {
    execArgv: [],
    resourceLimits: { maxOldGenerationSizeMb: HEAP_MEGABYTES },
  });
  worker.on('error', () => (spare = spare === worker ? undefined : spare));
  await once(worker, 'message');
  return worker;
}

export function damaged({ name }: Source, problem: string, cause?: unknown): Error {
  return unreadable(
    name,
    `the Parquet file is truncated or corrupt, or uses an unknown feature (${tidy(problem)}).`,
    cause,
  );
}

async function exchange(worker: Worker, source: Source, reply: unknown): Promise<Report> {
  worker.postMessage(reply, reply instanceof ArrayBuffer ? [reply] : []);
  const stop = new AbortController();
  // Ten seconds for one step, and one more for each megabyte that it could involve.
  const timer = setTimeout(() => stop.abort(), Math.min(10_000 + source.size / 1000, 600_000));
  try {
    return ((await once(worker, 'message', { signal: stop.signal })) as [Report])[0];
  } catch (error) {
    throw damaged(source, stop.signal.aborted ? 'decoding does not end' : (error as Error).message, error);
  } finally {
    clearTimeout(timer);
  }
}

export async function* runParquet(source: Source, task: Omit<Task, 'size'>): AsyncGenerator<Result> {
  const worker = await takeWorker();
  let report: Report | undefined;
  try {
    for (let reply: unknown = { ...task, size: source.size }; ;) {
      report = undefined;
      report = await exchange(worker, source, reply);
      reply = null;
      if (report.kind === 'idle') return;
      if (report.kind === 'failed') throw damaged(source, report.problem);
      if (report.kind !== 'read') yield report;
      else reply = new Uint8Array(await source.read(report.start, report.end - report.start)).buffer;
    }
  } finally {
    if (report?.kind === 'idle' && !spare) {
      worker.unref();
      spare = worker;
    } else await worker.terminate();
  }
}
