/** Reads the rows of TABLEDATA, from sax's events or, where they are plain, straight from the text. */
import type { Cell } from './cell.js';
import { excerpt } from './error.js';
import { cellParser } from './parse-cell.js';
import type { RowSink } from './row-sink.js';
import type { XmlAttributes } from './xml-events.js';

export class TabledataReader {
  private readonly parsers: ((text: string) => Cell)[];
  private row: Cell[] | undefined;
  private cell: string | undefined;
  private rowSize = 0;

  constructor(private readonly sink: RowSink) {
    this.parsers = sink.columns.map(cellParser);
  }

  get betweenRows(): boolean {
    return this.row === undefined;
  }

  open(name: string, { encoding }: XmlAttributes): void {
    if (name === 'TR' && !this.row) {
      this.row = [];
      this.rowSize = 0;
    } else if (name === 'TD' && this.row && this.cell === undefined) {
      if (this.row.length === this.parsers.length)
        throw this.sink.fault(`it has more than ${this.parsers.length} cells`);
      if (encoding && encoding !== 'none') throw this.sink.fault('an encoded TD cannot be read', this.row.length);
      this.cell = '';
    } else throw this.sink.fault(`the element ${excerpt(name)} has no place here`);
  }

  text(text: string): void {
    if (this.cell !== undefined) {
      this.sink.checkRowSize((this.rowSize += text.length), this.row!.length);
      this.cell += text;
    } else if (text.trim() !== '') throw this.sink.fault(`the text ${excerpt(text.trim())} is outside any TD`);
  }

  /** Closes the TD or TR that is open. */
  close(): void {
    const row = this.row!;
    if (this.cell !== undefined) {
      row.push(this.parse(row.length, this.cell));
      this.cell = undefined;
      return;
    }
    if (row.length < this.parsers.length) {
      throw this.sink.fault(`it has ${row.length} cells, but the table has ${this.parsers.length} fields`);
    }
    this.sink.push(row);
    this.row = undefined;
  }

  /**
   * Reads whole rows that have nothing but bare TR and TD tags and text without references, which is several times
   * faster than sax. Returns where it stopped: whatever stands there, wrong or only unusual, is for sax.
   */
  readPlainRows(text: string, from: number): number {
    for (;;) {
      let at = afterSpace(text, from);
      if (!text.startsWith('<TR>', at)) return from;
      at += 4;
      const row: Cell[] = [];
      for (let index = 0; index < this.parsers.length; index++) {
        at = afterSpace(text, at);
        if (text.startsWith('<TD>', at)) {
          const end = text.indexOf('<', (at += 4));
          if (end < 0 || !text.startsWith('</TD>', end)) return from;
          const content = text.slice(at, end);
          if (content.includes('&')) return from;
          row.push(this.parse(index, content));
          at = end + 5;
        } else if (text.startsWith('<TD/>', at)) {
          row.push(null);
          at += 5;
        } else return from;
      }
      at = afterSpace(text, at);
      if (!text.startsWith('</TR>', at) || at - from > this.sink.maxRowBytes) return from;
      this.sink.push(row);
      from = at + 5;
    }
  }

  private parse(column: number, text: string): Cell {
    try {
      return this.parsers[column]!(text);
    } catch (error) {
      throw this.sink.located(error, column);
    }
  }
}

function afterSpace(text: string, at: number): number {
  while (at < text.length) {
    const code = text.charCodeAt(at);
    if (code !== 0x20 && code !== 0x0a && code !== 0x09) break;
    at++;
  }
  return at;
}
