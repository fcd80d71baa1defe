// The clauses of a query, run on PostgreSQL. The expected rows are worked out by hand from the two tables below.
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { openSky, type Sky } from './support.js';

let sky: Sky;
beforeAll(async () => {
  sky = await openSky();
  await sky.add(
    'cat.stars',
    { id: 'long', name: 'char*', kind: 'char*', mag: 'float', n: 'short', seen: 'timestamp', bright: 'boolean' },
    [
      [1, 'Vega', 'A', 0.03, 30000, '2020-01-01T12:00:00', true],
      [2, 'Deneb', 'A', 1.25, 30000, '2021-06-01T00:00:00.25', true],
      [3, 'Mira', 'M', 12.3, 2, null, false],
      [9007199254740993n, "Barnard's \\ 100%", 'M', 9.5, null, '1916-05-30T00:00:00', null],
      [5, null, null, null, 7, null, null],
    ],
  );
  await sky.add('cat.planets', { id: 'int', planet: 'unicodeChar*', flux: 'double[3]' }, [
    [1, 'Végà b', [1, 2, 3]],
    [1, 'Végà c', [4, 5, 6]],
    [3, 'Mira b', null],
    [8, 'Rogue', [7, 8, 9]],
  ]);
});
afterAll(() => sky.close());

const BIG = 9007199254740993n;
const gives = (adql: string, expected: unknown[]) => async () => {
  const rows = await sky.rows(adql);
  expect(rows.map((row) => (row.length === 1 ? row[0] : row))).toEqual(expected);
};
const where = (condition: string, ids: unknown[]) => gives(`SELECT id FROM stars WHERE ${condition} ORDER BY id`, ids);

describe('WHERE', () => {
  test('AND binds tighter than OR, and NOT tighter than both', where('id = 3 OR NOT id = 1 AND mag < 2', [2, 3]));
  test('a 64-bit identifier is compared exactly', where(`id = ${BIG} OR id = ${BIG - 1n}`, [BIG]));
  test('its neighbour, which is the same double, does not match', where(`id IN (${BIG - 1n}, 0)`, []));
  test('a REAL equals the decimal that it is shown as', where('mag = 12.3 OR mag IN (0.03, 7)', [1, 3]));
  test('a REAL is not above the decimal that it is shown as', where('mag > 12.3 OR mag >= 12.300001', []));
  test('BETWEEN includes both ends', where('mag BETWEEN 1.25 AND 12.3', [2, 3, BIG]));
  test('NOT BETWEEN and NOT IN leave out nulls', where("mag NOT BETWEEN 1 AND 13 OR kind NOT IN ('A', 'M')", [1]));
  test('NOT IN with a NULL is never true', where('id NOT IN (1, NULL)', []));
  test('IN takes expressions', where('id IN (n + 1, n - 2)', [3, 5]));
  test('IN keeps quotes, commas and backslashes', where(`name IN ('Barnard''s \\ 100%', 'NULL', '","')`, [BIG]));
  test('a backslash in LIKE is an ordinary character', where("name LIKE '%\\ 1_0%' AND name NOT LIKE '%\\'", [BIG]));
  test('LIKE minds case and ILIKE does not', where("name LIKE 'vega' OR name ILIKE 'mI%'", [3]));
  test('IS NULL takes any expression', where('mag + n IS NULL AND name IS NOT NULL', [BIG]));
  test(
    'a string beside a timestamp is one',
    where("seen > '2020-01-01T12:00:00Z' OR seen IN ('1916-05-30', '1900-01-01')", [2, BIG]),
  );
  test('a string beside a number is one', where(`id = '${BIG}'`, [BIG]));
  test.each(['bright', 'bright = TRUE', 'bright = 1', "bright = 'true'", 'COALESCE(bright, FALSE)'])(
    'a boolean column is tested by %s',
    (condition) => where(condition, [1, 2])(),
  );
});

describe('the select list', () => {
  test('TOP applies after ORDER BY and OFFSET', gives('SELECT TOP 2 id FROM stars ORDER BY id DESC OFFSET 1', [5, 3]));
  test('TOP 0 gives no rows', gives('SELECT TOP 0 id FROM stars', []));
  test('DISTINCT applies before TOP', gives('SELECT DISTINCT TOP 2 kind FROM stars ORDER BY kind', ['A', 'M']));
  test('a short times a short does not overflow', gives('SELECT n * n * n FROM stars WHERE id = 1', [27e12]));
  test(
    'integers divide as in SQL',
    gives('SELECT 7 / 2, -7 / 2, 7. / 2, 7 / n, -7 % 4 FROM stars WHERE id = 3', [[3, -3, 3.5, 3, -3]]),
  );
  test(
    'a minus after a minus is not a comment',
    gives('SELECT 1 - -n, - - n, 2 - (-3) FROM stars WHERE id = 3', [[3, 2, 5]]),
  );
  test('|| binds less tightly than +', gives("SELECT name || '/' || n + 1 FROM stars WHERE id = 3", ['Mira/3']));
  test(
    'array elements count from 1',
    gives('SELECT flux[1], flux[id + 2], flux[4] FROM planets WHERE flux[2] = 5', [[4, 6, null]]),
  );
  test(
    'CASE takes conditions or an operand',
    gives(
      "SELECT CASE WHEN mag < 1 THEN 1 WHEN mag < 2 THEN 2.5 END, CASE kind WHEN 'M' THEN 'cool' ELSE 'hot' END FROM stars WHERE id < 4 ORDER BY id",
      [
        [1, 'hot'],
        [2.5, 'hot'],
        [null, 'cool'],
      ],
    ),
  );
  test('the limit caps rows after TOP and OFFSET', async () => {
    expect(await sky.rows('SELECT TOP 3 id FROM stars ORDER BY id OFFSET 1', { limit: 2 })).toEqual([[2], [3]]);
    expect(await sky.rows('SELECT TOP 1 id FROM stars ORDER BY id', { limit: 2 })).toEqual([[1]]);
    expect(await sky.rows('SELECT id FROM stars UNION SELECT id FROM planets', { limit: 2 })).toHaveLength(2);
    expect(await sky.rows('SELECT id FROM stars', { limit: 0 })).toEqual([]);
  });
});

describe('GROUP BY and ORDER BY', () => {
  test(
    'aggregates skip nulls',
    gives('SELECT COUNT(*), COUNT(n), COUNT(DISTINCT n), SUM(n), MIN(name), MAX(bright), SUM(id) FROM stars', [
      [5, 4, 3, 60009, "Barnard's \\ 100%", true, BIG + 11n],
    ]),
  );
  test.each(['FLOOR(mag / 5)', 'bin', '1'])('groups are made by %s', (term) =>
    gives(`SELECT FLOOR(mag / 5) AS bin, COUNT(*) FROM stars GROUP BY ${term} ORDER BY ${term}`, [
      [0, 2],
      [1, 1],
      [2, 1],
      [null, 1],
    ])(),
  );
  test('a name is a column first in GROUP BY', gives('SELECT 0 * n AS n FROM stars WHERE n > 0 GROUP BY n', [0, 0, 0]));
  test('a name is an alias first in ORDER BY', gives('SELECT -id AS id FROM stars WHERE id < 3 ORDER BY id', [-2, -1]));
  test(
    'ORDER BY takes an expression of an alias',
    gives('SELECT id - 3 AS d FROM stars WHERE id < 5 ORDER BY ABS(d)', [0, -1, -2]),
  );
  test('WHERE takes an alias', gives('SELECT id * 2 AS twice FROM stars WHERE twice = 6', [6]));
  test(
    'ORDER BY takes what is not selected',
    gives('SELECT TOP 2 id FROM stars ORDER BY mag DESC NULLS LAST', [3, BIG]),
  );
  test(
    'HAVING takes aggregates and aliases',
    gives('SELECT kind, COUNT(*) c FROM stars GROUP BY kind HAVING c > 1 AND MAX(mag) < 5', [['A', 2]]),
  );
  test(
    'an aggregate makes one row even if its value is not needed',
    gives('SELECT COORDSYS(POINT(AVG(n), 0)) FROM stars', ['UNKNOWN']),
  );
});

describe('joins', () => {
  const count = (from: string, expected: number) => gives(`SELECT COUNT(*) FROM ${from}`, [expected]);
  test.each([
    ['stars, planets', 20],
    ['stars CROSS JOIN planets', 20],
    ['stars NATURAL JOIN planets', 3],
    ['stars s JOIN planets p ON s.id = p.id', 3],
    ['stars LEFT OUTER JOIN planets USING (id)', 6],
    ['stars RIGHT JOIN planets USING (id)', 4],
    ['stars NATURAL FULL JOIN planets', 7],
    ['stars s FULL JOIN planets p ON s.id > p.id + 3', 9],
    ['(SELECT 1 AS k FROM stars) a FULL JOIN (SELECT 2 AS k FROM planets) b ON a.k > b.k', 9],
    ['stars s LEFT JOIN (planets p JOIN planets q ON p.id = q.id) ON s.id = p.id', 8],
    ['stars s LEFT JOIN planets p JOIN planets q ON p.id = q.id ON s.id = p.id', 8],
  ])('%s has %i rows', (from, expected) => count(from, expected)());
  test('USING puts one merged column first', async () => {
    const { fields } = await sky.run('SELECT * FROM planets JOIN stars USING (id)');
    expect(fields.map(({ name }) => name).slice(0, 4)).toEqual(['id', 'planet', 'flux', 'name']);
  });
  test(
    'the merged column of a full join has both sides',
    gives('SELECT DISTINCT id FROM stars FULL JOIN planets USING (id) ORDER BY 1', [1, 2, 3, 5, 8, BIG]),
  );
  test(
    'that of a right join is the right one',
    gives('SELECT id, stars.id FROM stars RIGHT JOIN planets USING (id) WHERE id > 3', [[8, null]]),
  );
});

describe('subqueries, WITH and set operations', () => {
  test('IN takes a subquery', where('id IN (SELECT id FROM planets)', [1, 3]));
  test(
    'EXISTS sees the outer query',
    where('NOT EXISTS (SELECT * FROM planets p WHERE p.id = stars.id OR n > 5)', [BIG]),
  );
  test('a subquery can be a value', where('mag > ((SELECT AVG(mag) FROM stars) + 4)', [3]));
  test(
    'a derived table in a subquery sees the outer query',
    where('EXISTS (SELECT 1 FROM (SELECT id FROM planets WHERE id = n + 1) q)', [3, 5]),
  );
  test(
    'WITH can build on WITH, and hide a table',
    gives(
      'WITH stars AS (SELECT id FROM stars WHERE id < 3), b (k) AS (SELECT id + 1 FROM stars) SELECT k FROM b JOIN stars ON k = id',
      [2],
    ),
  );
  test(
    'a random WITH is drawn once',
    gives('WITH r AS (SELECT id, RAND() AS x FROM stars) SELECT COUNT(*) FROM r a JOIN r b USING (id, x)', [5]),
  );
  test.each([
    ['UNION', [1, 2, 3, 8]],
    ['UNION ALL', [1, 1, 1, 2, 3, 3, 8]],
    ['INTERSECT', [1, 3]],
    ['INTERSECT ALL', [1, 3]],
    ['EXCEPT', [8]],
    ['EXCEPT ALL', [1, 8]],
  ])('%s gives %j', (operator, ids) =>
    gives(`SELECT id FROM planets ${operator} SELECT id FROM stars WHERE id < 4 ORDER BY id`, ids)(),
  );
  test(
    'INTERSECT binds tighter than UNION',
    gives('SELECT 9 FROM stars UNION SELECT id FROM stars INTERSECT SELECT 2 FROM stars ORDER BY 1', [2, 9]),
  );
  test(
    'each operand has its own TOP',
    gives(
      '(SELECT TOP 1 id FROM stars ORDER BY id) UNION (SELECT TOP 1 id FROM planets ORDER BY id DESC) ORDER BY -id',
      [8, 1],
    ),
  );
  test(
    'OFFSET applies to a whole union',
    gives('SELECT id FROM stars UNION SELECT id FROM planets ORDER BY 1 OFFSET 4', [8, BIG]),
  );
  test(
    'a query in parentheses is cut before it is sorted again',
    gives('(SELECT TOP 2 id FROM stars ORDER BY id) ORDER BY id DESC', [2, 1]),
  );
  test(
    'NULL takes the type of the other operands',
    gives('SELECT NULL FROM stars UNION SELECT NULL FROM stars UNION SELECT 1.5 FROM stars ORDER BY 1', [1.5, null]),
  );
});
