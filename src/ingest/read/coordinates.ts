/** Reads one axis of a position in degrees: from one column, or from separate hours, minutes and seconds. */
import { BadValue, type Row } from '../../formats/read/table.js';
import { wrapLongitude } from '../../sky/vector.js';
import { type Angle, angleUnit, type AngleUnit, DEGREES, HOURS, parseAngle } from './angles.js';
import type { Example } from './evidence.js';

import { badValue, type Coordinate, type Input } from './inputs.js';
import { squeezed, unitInName } from './position.js';

export interface AxisReader {
  readonly columns: readonly Input[];
  /** How the values are written, for a note. Known once `degrees` has seen a value. */
  readonly form: string;
  /** Whether nothing but custom says that the numbers are degrees. */
  readonly assumed: boolean;
  readonly asWritten: boolean;
  degrees(row: Row): number | null;
}

function angleIn(input: Input, row: Row): Angle | null {
  try {
    const cell = row.cell(input.index);
    return input.nulls.has(cell, input.declared?.datatype === 'float') ? null : parseAngle(cell);
  } catch (error) {
    throw error instanceof BadValue ? badValue(input, { place: row.place, value: error.value }, error.message) : error;
  }
}

function example(input: Input, row: Row): Example {
  return { place: row.place, value: String(row.cell(input.index) ?? '') };
}

/** Single precision can round a right angle in radians up by this many degrees. */
const ROUNDING = 1e-5;

function inRange(degrees: number, axis: Coordinate['axis'], converted: boolean): number | undefined {
  const [least, most] = axis === 'longitude' ? [-180, 360] : [-90, 90];
  const slack = converted ? ROUNDING : 0;
  if (!(degrees >= least - slack && degrees <= most + slack)) return undefined;
  return axis === 'longitude' ? wrapLongitude(degrees) : Math.max(least, Math.min(most, degrees));
}

function outOfRange(input: Input, row: Row, axis: Coordinate['axis'], unit: AngleUnit): Error {
  const range = axis === 'longitude' ? '0° to 360°' : '-90° to 90°';
  const advice = `See --column-unit ${input.name}=UNIT, --null and --position.`;
  return badValue(input, example(input, row), `in ${unit.name} is outside ${range}. ${advice}`);
}

export class ColumnAxis implements AxisReader {
  readonly columns: readonly Input[];
  private readonly stated?: AngleUnit;
  private first?: Angle;

  /** `inHours` is for a right ascension, whose sexagesimal form counts hours. */
  constructor(
    private readonly input: Input,
    private readonly axis: Coordinate['axis'],
    private readonly inHours: boolean,
  ) {
    this.columns = [input];
    this.stated = input.unit ? angleUnit(input.unit) : unitInName(input);
  }

  get form(): string {
    return `${this.first?.sexagesimal ? 'sexagesimal ' : ''}${this.unitOf(this.first).name}`;
  }

  get assumed(): boolean {
    return !this.stated && !this.first?.sexagesimal && !this.first?.unit;
  }

  get asWritten(): boolean {
    return !this.first?.sexagesimal && this.unitOf(this.first) === DEGREES;
  }

  degrees(row: Row): number | null {
    const { input, axis } = this;
    const angle = angleIn(input, row);
    if (!angle) return null;
    this.first ??= angle;
    const unit = this.unitOf(angle);
    const inDoubt = this.stated ? angle.sexagesimal && this.stated !== HOURS : unit !== this.unitOf(this.first);
    if (this.inHours && inDoubt && !input.unitIsForced && !angle.unit) {
      const cause = this.stated
        ? `is sexagesimal, but its unit is ${this.stated.name}`
        : 'is not written like the values above it';
      const advice = `Give --column-unit ${input.name}=h or --column-unit ${input.name}=deg for the whole column.`;
      throw badValue(input, example(input, row), `${cause}, so it could be hours or degrees. ${advice}`);
    }
    const negativeHours = unit === HOURS && angle.sexagesimal && angle.value < 0;
    const degrees = negativeHours ? undefined : inRange(angle.value * unit.degrees, axis, unit !== DEGREES);
    if (degrees === undefined) throw outOfRange(input, row, axis, unit);
    return degrees;
  }

  private unitOf(angle: Angle | undefined): AngleUnit {
    if (angle?.unit) return angle.unit;
    if (!angle?.sexagesimal) return this.stated ?? DEGREES;
    return this.inHours && (this.stated !== DEGREES || !this.input.unitIsForced) ? HOURS : DEGREES;
  }
}

/** The parts that CDS's standard for catalogues names, each with its size in the first part's unit. */
const PARTS = {
  longitude: [
    [/^ra(h|hr|hours?)(j?2000|b?1950)?$/, 1],
    [/^ra(m|min)(j?2000|b?1950)?$/, 1 / 60],
    [/^radm$/, 1 / 600],
    [/^ra(s|sec)(j?2000|b?1950)?$/, 1 / 3600],
    [/^rads$/, 1 / 36000],
  ],
  latitude: [
    [/^dec?(d|deg)(j?2000|b?1950)?$/, 1],
    [/^dec?(m|min)(j?2000|b?1950)?$/, 1 / 60],
    [/^dedm$/, 1 / 600],
    [/^dec?(s|sec)(j?2000|b?1950)?$/, 1 / 3600],
    [/^deds$/, 1 / 36000],
  ],
} as const;

interface Part {
  readonly input: Input;
  readonly size: number;
}

export class SplitAxis implements AxisReader {
  readonly columns: readonly Input[];
  readonly form = 'sexagesimal parts';
  readonly assumed = false;
  readonly asWritten = false;

  private constructor(
    private readonly axis: Coordinate['axis'],
    private readonly parts: readonly Part[],
    private readonly sign: Input | undefined,
  ) {
    this.columns = [...(sign ? [sign] : []), ...parts.map(({ input }) => input)];
  }

  /** The axis whose hours or degrees are in `first`. Its other parts stand next to that column. */
  static from(inputs: readonly Input[], first: Input, axis: Coordinate['axis']): SplitAxis | undefined {
    const [[whole], ...smaller] = PARTS[axis];
    if (!whole.test(squeezed(first))) return undefined;
    const at = inputs.indexOf(first);
    const nearFirst = [...inputs.slice(at), ...inputs.slice(0, at).reverse()];
    const parts = smaller.flatMap(([pattern, size]) => {
      const input = nearFirst.find((other) => pattern.test(squeezed(other)));
      // A unit such as 0.1s or 10ms scales the part.
      const [, factor = 1, milli] =
        /^([\d.]+)?(ms|mas)?/.exec(size > 1 / 100 || size === 1 / 3600 ? (input?.unit ?? '') : '') ?? [];
      return input ? [{ input, size: size * Number(factor) * (milli ? 1e-3 : 1) }] : [];
    });
    if (parts.length === 0 && squeezed(first).length > 3) return undefined;
    const isSign = (input: Input): boolean =>
      /^dec?[-+]|^dec?_?(sign|sgn)/i.test(input.originalName) &&
      !/[a-z]$/i.test(input.originalName.replace(/sign|sgn/i, '-'));
    const sign = axis === 'latitude' ? [...inputs.slice(0, at).reverse(), ...inputs.slice(at)].find(isSign) : undefined;
    return new SplitAxis(axis, [{ input: first, size: 1 }, ...parts], sign);
  }

  degrees(row: Row): number | null {
    const values = this.parts.map(({ input }) => angleIn(input, row)?.value);
    const [whole] = values;
    if (whole === undefined) return null;
    let size = 0;
    for (const [i, { input, size: step }] of this.parts.entries()) {
      const part = Math.abs(values[i] ?? 0) * step;
      if (i > 0 && part > (step < 1 / 1000 ? 1 / 60 : 1) * 1.000001) {
        throw badValue(input, example(input, row), 'is out of range for minutes or seconds.');
      }
      size += part;
    }
    const unit = this.axis === 'longitude' ? HOURS : DEGREES;
    const negative =
      this.isMinus(row) || values.some((value) => value !== undefined && (value < 0 || Object.is(value, -0)));
    const degrees =
      negative && unit === HOURS ? undefined : inRange((negative ? -size : size) * unit.degrees, this.axis, false);
    if (degrees === undefined) throw outOfRange(this.parts[0]!.input, row, this.axis, unit);
    return degrees;
  }

  private isMinus(row: Row): boolean {
    if (!this.sign) return false;
    const sign = example(this.sign, row);
    if (!/^([+−-]1?|1|)$/.test(sign.value.trim())) throw badValue(this.sign, sign, 'is not a sign.');
    return /[−-]/.test(sign.value);
  }
}
