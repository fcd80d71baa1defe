// The ranges of a shape hold the key of every position in it, and not much more.
import { expect, test } from 'vitest';
import { boundsOf, keyRanges, mergeRanges, skyFraction } from '../../src/sky/ranges.js';
import { box, circle, polygon } from '../../src/sky/shapes.js';
import { inPolygon, MAS, offset, seeded, star } from './reference.js';

const key = ([lon, lat]: number[]) => 512 * Math.floor((lat + 90) * 8) + lon;
const times = (ranges, position) =>
  ranges.filter(([low, high]) => low <= key(position) && key(position) <= high).length;

test('each point on the rim of a circle is in exactly one range', () => {
  const random = seeded(5);
  for (let i = 0; i < 200; i++) {
    const [centre, radius] = [random.awkward(), random.logBetween(MAS, 180)];
    const ranges = keyRanges(boundsOf(circle(centre[0], centre[1], radius)));
    const rim = Array.from({ length: 72 }, (_, step) => offset(centre, radius, 5 * step));
    expect(
      rim.filter((position) => times(ranges, position) !== 1),
      `${centre}, ${radius}`,
    ).toEqual([]);
  }
});

test('each point of a polygon is in exactly one range, also where an edge bulges past its ends', () => {
  const random = seeded(6);
  for (let i = 0; i < 80; i++) {
    const [centre, size] = [random.awkward(), random.logBetween(i % 2 ? 10 : 10 * MAS, 85)];
    const vertices = star(random, centre, size);
    const ranges = keyRanges(boundsOf(polygon(vertices.flat())));
    const samples = Array.from({ length: 100 }, () =>
      offset(centre, size * random.between(0, 1), random.between(0, 360)),
    );
    const inside = [...vertices, ...samples.filter((position) => inPolygon(centre, vertices, position))];
    expect(
      inside.filter((position) => times(ranges, position) !== 1),
      `${vertices}`,
    ).toEqual([]);
  }
  // Half way, the great circle from (0, 60) to (90, 60) is at atan(tan 60 / cos 45).
  expect(boundsOf(polygon([0, 60, 90, 60, 45, 50])).north).toBeCloseTo(67.7923457, 6);
});

test('the bounds of a long, thin box are thin', () => {
  const area = skyFraction(boundsOf(box(0, 0, 100, 2))) * 41_253;
  expect(area).toBeCloseTo(200, 0);
});

test('ranges that overlap or touch become one', () => {
  expect(
    mergeRanges([
      [7, 8],
      [1, 5],
      [2, 3],
      [5, 6],
    ]),
  ).toEqual([
    [1, 6],
    [7, 8],
  ]);
});
