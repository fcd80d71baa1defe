// Installs and builds whatever is missing or out of date, so that `npm start` and `npm test` work on a fresh clone.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(path.join(path.dirname(fileURLToPath(import.meta.url)), '..'));

const STAMP = 'dist/.built';

function changedAt(file) {
  return fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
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
  const sources = ['src', 'votable', 'scripts'].flatMap((folder) => [
    folder,
    ...fs.readdirSync(folder, { recursive: true }).map((file) => path.join(folder, file)),
  ]);
  return [...sources, 'tsconfig.json', 'package-lock.json'].every((file) => changedAt(file) < changedAt(STAMP));
}

const asked = (flag) => process.argv.includes(flag);

if (!asked('--no-install') && !installed()) {
  console.error('Installing dependencies...');
  const args = ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'];
  const { status } = spawnSync('npm', args, { stdio: ['ignore', 2, 2], shell: process.platform === 'win32' });
  if (status !== 0) process.exit(status ?? 1);
}
// Only a package needs declarations, and they take several times as long as all the rest.
if (asked('--force') || asked('--declarations') || !built()) {
  console.error('Building...');
  const started = new Date();
  const { buildAll } = await import('./build.js');
  await buildAll({ declarations: asked('--declarations') }).catch((error) => {
    console.error(error.message);
    process.exit(1);
  });
  // A source that changed during the build is newer than this.
  fs.writeFileSync(STAMP, '');
  fs.utimesSync(STAMP, started, started);
}
