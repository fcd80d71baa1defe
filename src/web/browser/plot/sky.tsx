/** The sky: positions as points, or their density, under a grid of coordinates. */
import { extent, range, ticks } from 'd3-array';
import type { VNode } from 'preact';
import type { SkyPositions } from '../client/result.js';
import { count, rounded } from '../ui/format.js';
import { Empty } from '../ui/load.js';
import { axisOver } from './axis.js';
import { Canvas, drawPoints, type Readout, type Surface } from './canvas.js';
import { cellArea, cellAt, type Density } from './healpix.js';
import { ALL_SKY, enclosingCircle, tangentPlane, type Pair, type Projection } from './projection.js';

/** Positions within this many degrees of their middle get a plot of their own field. */
const WIDEST_FIELD = 30;
/** So few cells would be overlooked, and get a ring each. */
const MOST_RINGED = 8;
const GRID = 'rgb(190 205 240 / 0.22)';
const LABELS = '#dde5f7';
/** It gets lighter throughout, so it reads without colour vision. The legend in plots.css has the same stops. */
const RAMP = [
  [36, 48, 110],
  [38, 104, 168],
  [52, 170, 176],
  [168, 220, 150],
  [255, 244, 190],
] as const;

/** A projection in the pixels of a canvas. */
function placed(projection: Projection, { width, height }: Surface, scale: number): Projection {
  return {
    toPlane(longitude, latitude) {
      const point = projection.toPlane(longitude, latitude);
      return point && [width / 2 + point[0] * scale, height / 2 - point[1] * scale];
    },
    toSky: (x, y) => projection.toSky((x - width / 2) / scale, (height / 2 - y) / scale),
  };
}

function wholeSky(surface: Surface): Projection {
  return placed(ALL_SKY, surface, Math.min((surface.width - 24) / 4, (surface.height - 24) / 2));
}

function readoutOf(view: Projection, decimals: number): Readout {
  return (x, y) =>
    view
      .toSky(x, y)
      ?.map((angle) => angle.toFixed(decimals))
      .join(', ');
}

/** Draws a meridian or a parallel, and returns its points. */
function drawLine({ pen }: Surface, view: Projection, at: (share: number) => Pair): Pair[] {
  const points = range(241).flatMap((step): Pair[] => {
    const point = view.toPlane(...at(step / 240));
    return point ? [point] : [];
  });
  pen.strokeStyle = GRID;
  pen.beginPath();
  for (const point of points) pen.lineTo(...point);
  pen.stroke();
  return points;
}

/** A latitude has a sign, which tells it from a longitude. */
function drawLabel({ pen }: Surface, degrees: number, [x, y]: Pair, signed = false): void {
  const text = `${degrees < 0 ? '−' : signed ? '+' : ''}${rounded(Math.abs(degrees), 10)}°`;
  pen.fillStyle = 'rgb(13 21 48 / 0.7)';
  pen.beginPath();
  pen.roundRect(x + 2, y - 18, pen.measureText(text).width + 8, 16, 4);
  pen.fill();
  pen.fillStyle = LABELS;
  pen.fillText(text, x + 6, y - 6);
}

function drawWholeGrid(surface: Surface, view: Projection): void {
  for (const longitude of range(0, 361, 30)) drawLine(surface, view, (share) => [longitude, 180 * share - 90]);
  for (const latitude of range(-60, 61, 30)) drawLine(surface, view, (share) => [360 * share, latitude]);
  const step = surface.width < 500 ? 90 : 60;
  for (const longitude of range(step, 360, step)) drawLabel(surface, longitude, view.toPlane(longitude, 0)!);
  for (const latitude of surface.width < 500 ? [-60, 60] : [-60, -30, 30, 60]) {
    drawLabel(surface, latitude, view.toPlane(180, latitude)!, true);
  }
}

function drawFieldGrid(surface: Surface, view: Projection, [middle]: Pair): void {
  const { width, height } = surface;
  const inside = ([x, y]: Pair): boolean => x >= 0 && x < width - 40 && y > 20 && y <= height;
  const seen = range(41 * 41).map((i) => view.toSky(((i % 41) * width) / 40, (Math.floor(i / 41) * height) / 40)!);
  // Longitudes are counted from the middle's, so that a field across 0 is one span.
  const [west, east] = extent(seen, ([longitude]) => middle + ((longitude - middle + 540) % 360) - 180) as Pair;
  const [south, north] = extent(seen, ([, latitude]) => latitude) as Pair;
  const aroundPole = east - west > 270;
  for (const longitude of aroundPole ? range(0, 360, 30) : ticks(west, east, Math.max(4, width / 130))) {
    const points = drawLine(surface, view, (share) => [longitude, south + share * (north - south)]).filter(inside);
    const place = aroundPole && north < 0 ? points.at(-1) : points[0];
    if (place && (aroundPole || place[1] > height - 18)) drawLabel(surface, (longitude + 360) % 360, place);
  }
  for (const latitude of ticks(south, north, height / 90)) {
    const along = (share: number): Pair => [aroundPole ? 360 * share : west + share * (east - west), latitude];
    const place = drawLine(surface, view, along).findLast(inside);
    if (place && place[1] < height - 18) drawLabel(surface, latitude, place, true);
  }
}

export function SkyPlot({ positions: { names, longitudes, latitudes } }: { positions: SkyPositions }): VNode {
  const points = longitudes
    .map((longitude, row): Pair => [longitude, latitudes[row]!])
    .filter(([longitude, latitude]) => Number.isFinite(longitude) && Math.abs(latitude) <= 90);
  if (points.length === 0) return <Empty>No row has a position.</Empty>;
  const { centre, radius } = enclosingCircle(points);
  const whole = radius > WIDEST_FIELD;
  const draw = (surface: Surface): Readout => {
    const reach = radius < 1e-6 ? 0.05 : 1.2 * radius;
    const scale = Math.min(surface.width, surface.height) / 2 / reach;
    const view = whole ? wholeSky(surface) : placed(tangentPlane(centre), surface, scale);
    if (whole) drawWholeGrid(surface, view);
    else drawFieldGrid(surface, view, centre);
    drawPoints(
      surface,
      points.map((point) => view.toPlane(...point)!),
      '#8fd3ff',
    );
    return readoutOf(view, whole ? 1 : Math.max(1, Math.ceil(Math.log10(scale))));
  };
  const caption = `${count(points.length, 'position')} from ${names}, in ${whole ? 'Hammer-Aitoff' : 'gnomonic'} projection`;
  return (
    <figure>
      <Canvas label={caption} class={whole ? 'sky whole' : 'sky'} draw={draw} inputs={[longitudes]} />
      <figcaption>{caption}</figcaption>
    </figure>
  );
}

function rampColour(share: number): number[] {
  const step = Math.min(RAMP.length - 2, Math.floor(share * (RAMP.length - 1)));
  const rest = share * (RAMP.length - 1) - step;
  return [...RAMP[step]!.map((low, channel) => low + rest * (RAMP[step + 1]![channel]! - low)), 255];
}

export function DensityPlot(props: { density: Density; axes: string; onPick: (position: string) => void }): VNode {
  const { order, counts } = props.density;
  const [least, most] = extent(counts.values()) as Pair;
  const log = most > 30 * least;
  const draw = (surface: Surface): Readout => {
    const { pen } = surface;
    const view = wholeSky(surface);
    const axis = axisOver([least, most], { log }, 0);
    const share = (rows: number): number => (most === least ? 1 : axis.shareOf(rows));
    const colours = new Map([...counts].map(([cell, rows]) => [cell, rampColour(share(rows))]));
    const image = pen.createImageData(pen.canvas.width, pen.canvas.height);
    const size = surface.width / image.width;
    const places = new Map<number, Pair>();
    for (let pixel = 0; pixel < image.width * image.height; pixel++) {
      const [x, y] = [((pixel % image.width) + 0.5) * size, (Math.floor(pixel / image.width) + 0.5) * size];
      const position = view.toSky(x, y);
      const cell = position ? cellAt(order, ...position) : -1;
      const colour = colours.get(cell);
      if (!colour) continue;
      image.data.set(colour, 4 * pixel);
      if (counts.size <= MOST_RINGED) places.set(cell, [x, y]);
    }
    pen.putImageData(image, 0, 0);
    pen.strokeStyle = LABELS;
    for (const [x, y] of places.values()) {
      pen.beginPath();
      pen.arc(x, y - 2, surface.width / 55, 0, 2 * Math.PI);
      pen.stroke();
    }
    drawWholeGrid(surface, view);
    return readoutOf(view, 1);
  };
  const total = [...counts.values()].reduce((sum, rows) => sum + rows, 0);
  const caption = `${count(total, 'position')} from ${props.axes}, in HEALPix cells of order ${order}`;
  return (
    <figure>
      <Canvas label={caption} class="sky whole" draw={draw} inputs={[counts]} onPick={props.onPick} />
      <figcaption>
        <span>{caption}</span>
        <span class="legend">
          {most > least && rounded(least / cellArea(order), 2)}
          {most > least && <i />}
          {rounded(most / cellArea(order), 2)} per deg²{log && ', log scale'}
        </span>
      </figcaption>
    </figure>
  );
}
