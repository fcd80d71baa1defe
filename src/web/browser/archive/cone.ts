/** A cone search as people type it, and as ADQL. */
import { adqlName } from '../../../adql/identifiers.js';
import type { Position } from '../client/api.js';

export const RADIUS_UNITS = { deg: 1, arcmin: 60, arcsec: 3600 };

export interface Cone {
  readonly longitude: number;
  readonly latitude: number;
  /** In degrees. */
  readonly radius: number;
}

const UNSIGNED = /^(\d+\.?\d*|\.\d+)$/;

/** Two numbers are degrees. Four or six are sexagesimal, with the first angle in hours. */
export function parseCone(position: string, radius: string, unit: keyof typeof RADIUS_UNITS): Cone {
  const parts = position
    .replaceAll('−', '-')
    .split(/[\s,:hdms°'"′″]+|(?=[+-])/)
    .filter(Boolean);
  const half = parts.length / 2;
  const longitude = angleOf(parts.slice(0, half)) * (half > 1 ? 15 : 1);
  const latitude = angleOf(parts.slice(half));
  // "12h 30d" must not pass as 12 degrees.
  if (![1, 2, 3].includes(half) || Number.isNaN(longitude + latitude) || (half === 1 && /[hms:'"′″]/.test(position))) {
    throw new Error('Give the position in degrees, as in 187.7 12.4, or as in 12:30:49 +12:23:28.');
  }
  if (longitude < 0 || longitude > 360) throw new Error('The first angle is from 0 to 360 degrees, or 24 hours.');
  if (Math.abs(latitude) > 90) throw new Error('The second angle is from -90 to 90 degrees.');
  const degrees = Number(radius) / RADIUS_UNITS[unit];
  if (!(degrees > 0 && degrees <= 180)) throw new Error('The radius is above 0, and at most 180 degrees.');
  const short = (angle: number): number => Number(angle.toPrecision(12));
  return { longitude: short(longitude), latitude: short(latitude), radius: short(degrees) };
}

function angleOf([first = '', ...rest]: string[]): number {
  const parts = [first.replace(/^[+-]/, ''), ...rest];
  if (!parts.every((part) => UNSIGNED.test(part)) || rest.some((part) => Number(part) >= 60)) return NaN;
  return (first.startsWith('-') ? -1 : 1) * parts.reduce((sum, part, i) => sum + Number(part) / 60 ** i, 0);
}

export function positionColumns({ longitude, latitude }: Position): string {
  return longitude === latitude ? adqlName(longitude) : `${adqlName(longitude)}, ${adqlName(latitude)}`;
}

/** The nearest rows come first. */
export function coneQuery(table: string, position: Position, { longitude, latitude, radius }: Cone): string {
  const centre =
    position.longitude === position.latitude ? `POINT(${longitude}, ${latitude})` : `${longitude}, ${latitude}`;
  const distance = `DISTANCE(${positionColumns(position)}, ${centre})`;
  return `SELECT *\nFROM ${table}\nWHERE ${distance} <= ${radius}\nORDER BY ${distance}`;
}
