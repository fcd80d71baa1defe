/** Times contestants in turns, so that a busy moment on the machine falls on all of them alike. */

export async function seconds(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
}

export function quantile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1]!;
}

/** Each contestant's median over the rounds. */
export async function medians(
  rounds: number,
  contestants: readonly ((round: number) => Promise<unknown>)[],
): Promise<number[]> {
  const times = contestants.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, contestant] of contestants.entries()) times[index]!.push(await seconds(() => contestant(round)));
  }
  return times.map((values) => quantile(values, 0.5));
}

export function duration(time: number): string {
  return time < 1 ? `${(time * 1000).toPrecision(3)} ms` : `${time.toPrecision(3)} s`;
}

/** Prints a row of a Markdown table. */
export function row(...cells: readonly string[]): void {
  console.log(`| ${cells.join(' | ')} |`);
}

export function heading(...cells: readonly string[]): void {
  console.log();
  row(...cells);
  row(...cells.map(() => '---'));
}

/** Prints two times and their ratio. */
export function ratioRow(what: string, time: number, reference: number): void {
  row(what, duration(time), duration(reference), `${(time / reference).toFixed(2)}×`);
}
