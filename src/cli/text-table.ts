/** Lines up rows for a terminal. */

export type TextCell = string | number | boolean | Date | null | undefined;

export function textTable(rows: readonly (readonly TextCell[])[], indent = ''): string {
  const cells = rows.map((row) => row.map(cellText));
  const widths = (cells[0] ?? []).map((_, column) =>
    cells.reduce((most, row) => Math.max(most, row[column]!.length), 0),
  );
  return cells
    .map(
      (row) =>
        indent +
        row
          .map((cell, at) => cell.padEnd(widths[at]!))
          .join('  ')
          .trimEnd(),
    )
    .join('\n');
}

/** Control characters are replaced, so that a name from a file or another user cannot steer the terminal. */
function cellText(cell: TextCell): string {
  return cell instanceof Date ? cell.toISOString() : String(cell ?? '').replace(/\p{Cc}/gu, ' ');
}
