/** A result as a table that sorts by any column. */
import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { cellText, isNumeric, sortRows, type Cell, type Result } from '../client/result.js';
import { site } from '../client/site.js';
import { Empty, Pager } from '../ui/load.js';

const PAGE_ROWS = 50;
const LONGEST_CELL = 1000;

export function Rows({ result: { fields, rows } }: { result: Result }): VNode {
  const [order, setOrder] = useState<{ column: number; descending: boolean }>();
  const [start, setStart] = useState(0);
  const sorted = useMemo(() => (order ? sortRows(rows, order.column, order.descending) : rows), [rows, order]);
  if (rows.length === 0) return <Empty>There are no rows.</Empty>;
  const end = Math.min(rows.length, start + PAGE_ROWS);
  const looks = fields.map((field) => (isNumeric(field) ? 'number' : undefined));
  const sortBy = (column: number): void => {
    setOrder({ column, descending: order?.column === column && !order.descending });
    setStart(0);
  };
  return (
    <>
      <div class="scroll rows" tabIndex={0} role="group" aria-label="Rows">
        <table>
          <thead>
            <tr>
              {fields.map(({ name, unit, description }, column) => (
                <th
                  key={column}
                  scope="col"
                  class={looks[column]}
                  aria-sort={order?.column === column ? (order.descending ? 'descending' : 'ascending') : undefined}
                >
                  <button type="button" title={description} onClick={() => sortBy(column)}>
                    <span>{name}</span> <small>{unit}</small>
                  </button>
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {sorted.slice(start, end).map((row, index) => (
              <tr key={index}>
                {row.map((cell, column) => (
                  <td key={column} class={looks[column]}>
                    {shown(cell)}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      <Pager
        back={start > 0 ? () => setStart(start - PAGE_ROWS) : undefined}
        forward={end < rows.length ? () => setStart(end) : undefined}
      >
        Rows {(start + 1).toLocaleString('en')} to {end.toLocaleString('en')}
      </Pager>
    </>
  );
}

/** A cell is text. Only the address of one of this archive's own files is a link as well. */
function shown(cell: Cell): VNode | string {
  const text = cellText(cell);
  if (
    text.startsWith(site.root) &&
    /^(\/auth)?(\/p\/\w[\w.-]*)?\/files\/\d+(\/preview)?$/.test(text.slice(site.root.length))
  ) {
    return <a href={text}>{text}</a>;
  }
  if (text.length <= 40) return text;
  const cut = text.length > LONGEST_CELL ? `${text.slice(0, LONGEST_CELL)}…` : text;
  return <span title={cut}>{cut}</span>;
}
