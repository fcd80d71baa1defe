/** Where the readers of each serialisation put their rows, and how they say where a fault lies. */
import type { Cell } from './cell.js';
import { excerpt, VotableError } from './error.js';
import type { Field } from './field.js';
import type { ColumnType } from './parse-cell.js';

export type Column = Field & ColumnType;

export class RowSink {
  private rows: Cell[][] = [];
  private count = 0;

  constructor(
    readonly columns: readonly Column[],
    readonly maxRowBytes: number,
  ) {}

  push(row: Cell[]): void {
    this.rows.push(row);
    this.count++;
  }

  take(): Cell[][] {
    const { rows } = this;
    this.rows = [];
    return rows;
  }

  /** An error about the row being read. */
  fault(reason: string, column?: number): VotableError {
    const place = column === undefined ? '' : `, column ${excerpt(this.columns[column]!.name)}`;
    return new VotableError(`Row ${this.count + 1}${place}: ${reason}.`);
  }

  /** Adds the place to an error about a cell. */
  located(error: unknown, column: number): unknown {
    return error instanceof VotableError ? this.fault(error.message, column) : error;
  }

  checkRowSize(bytes: number, column?: number): void {
    if (bytes > this.maxRowBytes) throw this.fault(`a row may not be larger than ${this.maxRowBytes} bytes`, column);
  }
}
