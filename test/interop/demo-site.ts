import { mkdtemp, rm } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { afterAll, beforeAll, expect } from 'vitest';
import { startServing } from '../support/cli.js';

/** `skygate serve --demo` on a new data folder, for the tests of one file. It must log no warning or error. */
export function useDemo(args: string[] = []) {
  const site = {} as Awaited<ReturnType<typeof startServing>> & {
    scratch: string;
    data: string;
    passwordOf(name: string): string;
  };
  beforeAll(async () => {
    site.scratch = await mkdtemp(path.join(os.tmpdir(), 'skygate-demo-'));
    site.data = path.join(site.scratch, 'data');
    Object.assign(site, await startServing(['--demo', '--data', site.data, '--log-level', 'warn', ...args]));
    site.passwordOf = (name) => site.demo.accounts.find((account) => account.name === name).password;
  });
  afterAll(async () => {
    const end = await site.stop();
    await rm(site.scratch, { recursive: true });
    expect(end).toMatchObject({ status: 0, stderr: '' });
  });
  return site;
}
