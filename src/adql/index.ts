/** `skygate/adql`: an ADQL 2.1 parser that needs no server. */
export { AdqlError } from './error.js';
export { parseAdql, type ParseOptions } from './parser/parse.js';
export type * from './tree/syntax.js';
