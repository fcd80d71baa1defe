import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { replaceContent } from '../../scripts/build.js';

test('a build removes stale output, keeps what has not changed, and never writes into a file that is open', () => {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'skygate-build-'));
  onTestFinished(() => fs.rmSync(folder, { recursive: true }));
  const at = (name: string) => path.join(folder, name);
  const build = (files: Record<string, string>) =>
    replaceContent(folder, new Map(Object.entries(files).map(([name, text]) => [at(name), Buffer.from(text)])));

  build({ 'same.js': 'same', 'changed.js': 'before', 'old/stale.js': 'stale' });
  const { ino } = fs.statSync(at('same.js'));
  const reader = fs.openSync(at('changed.js'), 'r');
  onTestFinished(() => fs.closeSync(reader));
  build({ 'same.js': 'same', 'changed.js': 'after' });

  expect(fs.existsSync(at('old/stale.js'))).toBe(false);
  expect(fs.statSync(at('same.js')).ino).toBe(ino);
  expect(fs.readFileSync(at('changed.js'), 'utf8')).toBe('after');
  expect(fs.readFileSync(reader, 'utf8')).toBe('before');
});
