import fc from 'fast-check';
import { expect, test } from 'vitest';
import { VotableError } from '../../votable/index.js';
import { readAll, sampleDocument, SERIALIZATIONS } from './sample.js';

const FRAGMENTS = [
  '<',
  '>',
  '&',
  '"',
  '=',
  '*',
  'x',
  '0',
  '-',
  ' ',
  '\r',
  '////',
  '9999999999',
  '<!--',
  '-->',
  '<![CDATA[',
  ']]>',
  '<TR>',
  '</TR>',
  '<TD>',
  '</TD>',
  '<TD/>',
  '<TABLE>',
  '</TABLE>',
  '<DATA/>',
  '<FIELD/>',
  '<VALUES null="1"/>',
  '<DESCRIPTION/>',
  '<BINARY/>',
  '<!DOCTYPE a [',
  '&#0;',
];

const edit = fc.record({
  at: fc.noBias(fc.nat()),
  remove: fc.constantFrom(0, 0, 1, 1, 4, 40),
  insert: fc.oneof(
    fc.constantFrom(...FRAGMENTS).map((text) => Buffer.from(text)),
    fc.uint8Array({ maxLength: 2 }),
  ),
});

/** The rows, or null for a refusal. Any other error fails the test. */
const outcome = (bytes: Buffer, chunk: number) =>
  readAll(bytes, { chunk }).then(
    ({ fields, rows }) => ({ fields, rows }),
    (error) => (error instanceof VotableError ? null : Promise.reject(error)),
  );

// Small chunks send TABLEDATA through sax and one large chunk through the plain reader, so this compares those too.
test.each(SERIALIZATIONS)('reads or refuses damaged %s, and alike in small and large chunks', async (serialization) => {
  const { document } = await sampleDocument(serialization);
  const counts = { read: 0, refused: 0 };
  const property = fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 3 }), async (edits) => {
    let bytes = document;
    for (const { at, remove, insert } of edits) {
      const start = at % bytes.length;
      bytes = Buffer.concat([bytes.subarray(0, start), insert, bytes.subarray(start + remove)]);
    }
    const whole = await outcome(bytes, Infinity);
    expect(await outcome(bytes, 61)).toEqual(whole);
    for (const row of whole?.rows ?? []) expect(row).toHaveLength(whole.fields.length);
    counts[whole ? 'read' : 'refused']++;
  });
  await fc.assert(property, { seed: 20260101, numRuns: Number(process.env.SKYGATE_FUZZ_RUNS ?? 400) });
  expect(Math.min(counts.read, counts.refused)).toBeGreaterThan(10);
});
