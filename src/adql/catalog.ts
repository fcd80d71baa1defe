/** What the checker is told about the tables that a query may name. */
import type { Field } from '../../votable/field.js';

export interface CatalogColumn extends Field {
  /** The column's name in PostgreSQL. Its type there is `sqlType(column)`. */
  readonly sqlName: string;
  /** For a coordinate or a geometry: its reference frame, such as `ICRS` or `GALACTIC`, where that is known. */
  readonly frame?: string;
  /** A query can name it, but `*` and NATURAL JOIN leave it out. */
  readonly hidden?: boolean;
}

/** A stored column with a B-tree on it that holds `skygate.sky_key(longitude, latitude)`, or null without a position. */
export interface SkyIndex {
  /** The `name` of the column, in degrees. For a column of points, both name that column. */
  readonly longitude: string;
  readonly latitude: string;
  readonly keySqlName: string;
  readonly footprint?: FootprintIndex;
}

/**
 * A geometry column that the sky index serves too. Each row with a geometry has a position and a size class `c`, and
 * all of the geometry is within `classRadii[c]` degrees of the position. There is a B-tree on class and key.
 */
export interface FootprintIndex {
  readonly column: string;
  readonly classSqlName: string;
  /** In ascending order. */
  readonly classRadii: readonly number[];
}

export interface CatalogTable {
  /** The names that ADQL uses, without quotes. */
  readonly schema: string;
  readonly name: string;
  /** The relation in PostgreSQL, without quotes. It may have more columns than are listed here. */
  readonly sqlSchema: string;
  readonly sqlName: string;
  readonly columns: readonly CatalogColumn[];
  readonly skyIndex?: SkyIndex;
  /** True for a table that came with the query. A crossmatch goes from such a table into the other's index. */
  readonly uploaded?: boolean;
  /** Roughly how many rows it has. A crossmatch goes from the smaller table into the larger one's index. */
  readonly rowEstimate?: number;
}
