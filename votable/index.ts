/** `skygate/votable`: a streaming reader and writer of VOTable, which know nothing of HTTP or PostgreSQL. */
export type { Cell, Scalar, StoredField } from './cell.js';
export { errorDocument, type Serialization } from './document.js';
export { VotableError } from './error.js';
export { type Datatype, DATATYPES, type Field, type FieldType } from './field.js';
export { readVotable, type Votable } from './read.js';
export type { ReadOptions } from './read-document.js';
export type { VotableField } from './read-metadata.js';
export { type TableToWrite, writeVotable } from './write.js';
