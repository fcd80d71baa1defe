// Runs docs/walkthrough.md in bash, with curl. A command whose output is not shown there has to succeed.
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { BIN, launch, startServing } from '../support/cli.js';

test('the walk-through prints what it shows', async () => {
  const page = await readFile('docs/walkthrough.md', 'utf8');
  const steps = [...page.matchAll(/^\$ (.*)\n((?:(?!\$ |```).*\n)*)/gm)].map(([, command, output]) => ({
    command,
    output,
  }));
  const cwd = await mkdtemp(path.join(os.tmpdir(), 'skygate-walk-'));
  onTestFinished(() => rm(cwd, { recursive: true, force: true }));
  const server = await startServing([], { cwd });
  onTestFinished(async () => void (await server.stop()));

  const script = [
    `exec 2>&1; skygate() { "${process.execPath}" "${BIN}" "$@"; }`,
    ...steps.map(({ command }) => `${command.replace('localhost:8080', server.url)}\nprintf '\\0%s\\0' $?`),
  ];
  const parts = (await launch('bash', ['-c', script.join('\n')], { cwd }).ended).stdout
    .replaceAll('\r', '')
    .split('\0');
  expect(steps.length).toBeGreaterThan(20);
  for (const [i, { command, output }] of steps.entries()) {
    const [printed, status] = parts.slice(2 * i);
    expect
      .soft({ printed: output && printed, status }, `${command}\n${printed}`)
      .toEqual({ printed: output, status: output.startsWith('skygate:') ? '1' : '0' });
  }
});
