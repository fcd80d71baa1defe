/** The range and ticks of an axis, and the bins of a histogram. */
import { bin, extent, range, ticks } from 'd3-array';

export interface Axis {
  /** From 0 at its start to 1 at its end. */
  shareOf(value: number): number;
  valueAt(share: number): number;
  ticks(count: number): number[];
}

export interface Scale {
  readonly log?: boolean;
  readonly reversed?: boolean;
}

export function fits(value: number, { log }: Scale): boolean {
  return Number.isFinite(value) && (!log || value > 0);
}

/** The values all fit the scale. `margin` is the share of their span that is added at each end. */
export function axisOver(values: readonly number[], { log, reversed }: Scale, margin = 0.04): Axis {
  const [forth, back] = log ? [Math.log10, (power: number) => 10 ** power] : [Number, Number];
  const [least = 0, most = 0] = extent(values, (value) => forth(value));
  const room = most > least ? (most - least) * margin : Math.abs(most) / 10 || 1;
  const [low, high] = [least - room, most + room];
  const turned = (share: number): number => (reversed ? 1 - share : share);
  return {
    shareOf: (value) => turned((forth(value) - low) / (high - low)),
    valueAt: (share) => back(low + turned(share) * (high - low)),
    ticks(count) {
      if (!log || high - low < 1) return ticks(back(low), back(high), count);
      if (high - low > count / 2)
        return ticks(low, high, Math.min(count, high - low))
          .filter(Number.isInteger)
          .map(back);
      return range(Math.floor(low), high)
        .flatMap((power) => [1, 2, 5].map((digit) => Number(`${digit}e${power}`)))
        .filter((value) => value >= back(low) && value <= back(high));
    },
  };
}

export interface Bin {
  readonly from: number;
  readonly to: number;
  readonly count: number;
}

/** Bins of one width on the scale, with round edges. */
export function binsOf(values: readonly number[], { log }: Scale): Bin[] {
  const scaled = log ? values.map(Math.log10) : values;
  const [least = 0, most = 0] = extent(scaled);
  const wanted = Math.min(60, Math.ceil(Math.sqrt(values.length)) + 4);
  // Bins narrower than 1 would leave gaps between integers.
  const number = scaled.every(Number.isInteger) ? Math.min(wanted, most - least) : wanted;
  const back = (edge: number): number => (log ? 10 ** edge : edge);
  if (most === least) return [{ from: back(least - 0.5), to: back(most + 0.5), count: values.length }];
  return bin()
    .thresholds(number)(scaled)
    .map(({ x0, x1, length }) => ({ from: back(x0!), to: back(x1!), count: length }));
}
