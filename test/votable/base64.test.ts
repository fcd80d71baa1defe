import { Readable } from 'node:stream';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { base64Lines } from '../../votable/bytes.js';
import { joined } from './sample.js';

test('a stream is one run of base64 wherever it is cut', () =>
  fc.assert(
    fc.asyncProperty(fc.array(fc.uint8Array({ maxLength: 8 })), async (pieces) => {
      const lines = await joined(base64Lines(Readable.from(pieces.map((piece) => Buffer.from(piece)))));
      expect(lines.toString().replaceAll('\n', '')).toBe(Buffer.concat(pieces).toString('base64'));
    }),
    { seed: 5, numRuns: 500 },
  ));
