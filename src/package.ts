/** Where the files that ship with the package are, whether this runs from the sources or from dist/. */
import { createRequire } from 'node:module';
import path from 'node:path';

const require = createRequire(import.meta.url);
const manifest = require.resolve('skygate/package.json');

export const VERSION = (require(manifest) as { version: string }).version;

export function packageFile(...parts: string[]): string {
  return path.join(path.dirname(manifest), ...parts);
}
