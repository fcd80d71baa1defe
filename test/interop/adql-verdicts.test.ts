// The IVOA's collection of valid and invalid ADQL queries.
import { readdirSync, readFileSync } from 'node:fs';
import { XMLParser } from 'fast-xml-parser';
import { expect, test } from 'vitest';
import { AdqlError, parseAdql } from '../../src/adql/index.js';
import { sharedData } from '../support/outside.js';

const parser = new XMLParser({
  ignoreAttributes: false,
  parseTagValue: false,
  trimValues: false,
  isArray: (name) => ['query', 'function'].includes(name),
});
const declared = (node) => (node.functions?.function ?? []).map(({ form }) => /\w+/.exec(form)[0]);

const cases = readdirSync(sharedData('adql')).flatMap((file) => {
  const { queries } = parser.parse(readFileSync(sharedData('adql', file), 'utf8'));
  return queries.query.map((query) => ({
    text: query.adql['#text'],
    valid: query.adql['@_valid'] === 'true',
    functions: [...declared(queries), ...declared(query)],
  }));
});

function accepts(text: string, options = {}) {
  try {
    return Boolean(parseAdql(text, options));
  } catch (error) {
    if (error instanceof AdqlError) return false;
    throw error;
  }
}

test('told which functions each query declares, the parser agrees with all 196 verdicts', () => {
  expect(cases).toHaveLength(196);
  expect(cases.filter(({ text, valid, functions }) => accepts(text, { functions }) !== valid)).toEqual([]);
});

test('told nothing, it differs only in taking an unknown function for one that some service defines', () => {
  const differing = cases.filter(({ text, valid }) => accepts(text) !== valid);
  expect(differing.map(({ text }) => text)).toEqual([expect.stringContaining('my_undefined_function')]);
});
