/** The contract between the readers of catalogue files and the code that stores a source list. */
import type { Field } from '../../votable/field.js';

export interface CatalogueColumn extends Field {
  /** The header as the file spells it. `name` is the regular, lower-case ADQL name made from it. */
  readonly originalName: string;
  /** For a coordinate or a geometry: its reference frame, such as `ICRS`. */
  readonly frame?: string;
}

/** The names of the two `double` columns that hold each row's position, in degrees. */
export interface Position {
  readonly longitude: string;
  readonly latitude: string;
}

export interface TableShape {
  readonly columns: readonly CatalogueColumn[];
  readonly position?: Position;
}

export interface Catalogue extends TableShape {
  readonly title?: string;
  readonly description?: string;
  readonly licence?: string;
  /** Bibcodes, DOIs, addresses or citations. */
  readonly references?: readonly string[];
  /** What the reader decided and what a person should know about it, a sentence each. */
  readonly notes: readonly string[];
  /** The rows as input for `COPY` in text format, with column `i` of type `sqlType(columns[i])`. Read once. */
  rows(): AsyncIterable<Buffer>;
  /** Frees the temporary copy of piped or compressed input. Only needed if `rows()` is never read. */
  close?(): Promise<void>;
}
