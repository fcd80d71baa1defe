/** A scatter plot, a line or a histogram, on a pair of axes. */
import type { VNode } from 'preact';
import { count, rounded } from '../ui/format.js';
import { Empty } from '../ui/load.js';
import { axisOver, binsOf, fits, type Axis, type Scale } from './axis.js';
import { Canvas, drawPoints, type Readout, type Surface } from './canvas.js';
import type { Pair } from './projection.js';

export interface Series extends Scale {
  readonly label: string;
  readonly values: readonly number[];
}

interface Frame {
  readonly place: (x: number, y: number) => Pair;
  readonly readout: Readout;
  readonly bottom: number;
}

function drawFrame({ pen, width, height, colour }: Surface, x: Axis, y: Axis, labels: [string, string]): Frame {
  const text = (value: number): string => rounded(value, 15).replace(/^-/, '−');
  const widest = (values: number[]): number => Math.max(0, ...values.map((each) => pen.measureText(text(each)).width));
  const [top, bottom, right] = [12, height - 46, width - 20];
  const yTicks = y.ticks((bottom - top) / 55);
  const left = 34 + widest(yTicks);
  const xTicks = x.ticks((right - left) / Math.max(80, 1.6 * widest(x.ticks(10))));
  const across = (value: number): number => left + x.shareOf(value) * (right - left);
  const up = (value: number): number => bottom - y.shareOf(value) * (bottom - top);

  pen.fillStyle = colour('line');
  for (const tick of xTicks) pen.fillRect(Math.round(across(tick)), top, 1, bottom - top);
  for (const tick of yTicks) pen.fillRect(left, Math.round(up(tick)), right - left, 1);
  Object.assign(pen, { fillStyle: colour('muted'), textAlign: 'right', textBaseline: 'middle' });
  pen.fillRect(left, bottom, right - left, 1);
  pen.fillRect(left, top, 1, bottom - top);
  for (const tick of yTicks) pen.fillText(text(tick), left - 8, up(tick));
  pen.textAlign = 'center';
  for (const tick of xTicks) pen.fillText(text(tick), across(tick), bottom + 14);
  pen.fillStyle = colour('ink');
  pen.fillText(labels[0], (left + right) / 2, height - 10, right - left);
  pen.save();
  pen.rotate(-Math.PI / 2);
  pen.fillText(labels[1], -(top + bottom) / 2, 9, bottom - top);
  pen.restore();
  return {
    bottom,
    place: (first, second) => [across(first), up(second)],
    readout(px, py) {
      if (px < left || px > right || py < top || py > bottom) return undefined;
      const values = [x.valueAt((px - left) / (right - left)), y.valueAt((bottom - py) / (bottom - top))];
      return values.map((value) => rounded(value, 5)).join(', ');
    },
  };
}

function Chart(props: {
  caption: string;
  shown: number;
  series: Series[];
  draw: (surface: Surface) => Readout;
}): VNode {
  const { caption, shown, series, draw } = props;
  const left = series[0]!.values.length - shown;
  const why = series.some(({ log }) => log) ? 'no positive value' : 'no value';
  if (shown === 0) return <Empty>There is nothing to plot: the rows have {why} here.</Empty>;
  const inputs = series.flatMap(({ values, log, reversed }) => [values, log, reversed]);
  return (
    <figure>
      <Canvas label={caption} class="chart" draw={draw} inputs={inputs} />
      <figcaption>
        {caption}
        {left > 0 && `. Left out: ${count(left, 'row')} with ${why}`}
      </figcaption>
    </figure>
  );
}

/** With `line`, the points are joined in their order, and a missing one leaves a gap. */
export function ScatterPlot({ x, y, line }: { x: Series; y: Series; line?: boolean }): VNode {
  const rows = [...x.values.keys()].filter((row) => fits(x.values[row]!, x) && fits(y.values[row]!, y));
  const axisOf = (series: Series): Axis =>
    axisOver(
      rows.map((row) => series.values[row]!),
      series,
    );
  const draw = (surface: Surface): Readout => {
    const { pen, colour } = surface;
    const { place, readout } = drawFrame(surface, axisOf(x), axisOf(y), [x.label, y.label]);
    const points = rows.map((row) => place(x.values[row]!, y.values[row]!));
    if (line) {
      Object.assign(pen, { strokeStyle: colour('accent'), lineJoin: 'round' });
      pen.beginPath();
      points.forEach((point, i) => pen[rows[i - 1] === rows[i]! - 1 ? 'lineTo' : 'moveTo'](...point));
      pen.stroke();
    } else drawPoints(surface, points, colour('accent'));
    return readout;
  };
  const caption = `${y.label} against ${x.label}, ${count(rows.length, 'point')}`;
  return <Chart caption={caption} shown={rows.length} series={[x, y]} draw={draw} />;
}

export function Histogram({ x }: { x: Series }): VNode {
  const values = x.values.filter((value) => fits(value, x));
  const draw = (surface: Surface): Readout => {
    const bins = binsOf(values, x);
    const edges = axisOver(
      bins.flatMap(({ from, to }) => [from, to]),
      x,
      0.02,
    );
    const counts = axisOver([0, ...bins.map((bin) => 1.05 * bin.count)], {}, 0);
    const whole = { ...counts, ticks: (number: number) => counts.ticks(number).filter(Number.isInteger) };
    const { place, readout, bottom } = drawFrame(surface, edges, whole, [x.label, 'rows']);
    surface.pen.fillStyle = surface.colour('accent');
    for (const bin of bins) {
      const [[from, top], [to]] = [place(bin.from, bin.count), place(bin.to, 0)];
      surface.pen.fillRect(Math.min(from, to) + 0.5, top, Math.max(1, Math.abs(to - from) - 1), bottom - top);
    }
    return readout;
  };
  const caption = `Histogram of ${x.label}, ${count(values.length, 'value')}`;
  return <Chart caption={caption} shown={values.length} series={[x]} draw={draw} />;
}
