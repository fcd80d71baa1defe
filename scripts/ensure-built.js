// Installs and builds whatever is missing or out of date, so that `npm start` and `npm test` work on a fresh clone.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(path.join(path.dirname(fileURLToPath(import.meta.url)), '..'));

const COMPILER = 'node_modules/typescript/bin/tsc';
const STAMP = 'dist/.built';

function changedAt(file) {
  return fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

function run(message, command, args) {
  console.error(message);
  const { status } = spawnSync(command, args, { stdio: ['ignore', 2, 2], shell: process.platform === 'win32' });
  if (status !== 0) process.exit(status ?? 1);
}

/** npm keeps a list of what it installed. Every package that the lock file requires has to be on it. */
function installed() {
  const packagesIn = (file) => (fs.existsSync(file) ? JSON.parse(fs.readFileSync(file, 'utf8')).packages : {});
  const present = packagesIn('node_modules/.package-lock.json');
  return Object.entries(packagesIn('package-lock.json')).every(
    ([name, { version, optional }]) => name === '' || optional || present[name]?.version === version,
  );
}

function built() {
  const sources = ['src', 'votable'].flatMap((folder) => [
    folder,
    ...fs.readdirSync(folder, { recursive: true }).map((file) => path.join(folder, file)),
  ]);
  return [...sources, 'tsconfig.json', 'package-lock.json'].every((file) => changedAt(file) < changedAt(STAMP));
}

if (!process.argv.includes('--no-install') && !installed()) {
  run('Installing dependencies...', 'npm', ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund']);
}
if (process.argv.includes('--force') || !built()) {
  // Types are checked by `npm run typecheck`. Leaving that out makes the first start several times faster.
  run('Building...', process.execPath, [COMPILER, '--noCheck']);
  fs.writeFileSync(STAMP, '');
}
