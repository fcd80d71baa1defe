// The outside data and clients of `npm run test:interop`. A missing one fails the test that needs it.
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';

const run = promisify(execFile);
const OPTIONS = { maxBuffer: 1 << 30, env: { ...process.env, no_proxy: '*', LC_ALL: 'C.UTF-8' } };

/** A path under the folder of outside test data, which SKYGATE_TEST_DATA names. */
export function sharedData(...parts: string[]): string {
  const file = path.resolve(process.env.SKYGATE_TEST_DATA ?? '../shared/data', ...parts);
  if (!existsSync(file)) throw new Error(`${file} is missing. Set SKYGATE_TEST_DATA to the folder of test data.`);
  return file;
}

/** Runs a script with Debian's Python, which has astropy and pyvo, and returns what it prints. */
export async function python(script: string, args: string[] = []): Promise<string> {
  return (await run('/usr/bin/python3', ['-c', script, ...args], OPTIONS)).stdout;
}

export async function stilts(args: string[]): Promise<string> {
  return (await run('stilts', args, OPTIONS)).stdout;
}
