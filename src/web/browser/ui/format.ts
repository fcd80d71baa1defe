/** Numbers, sizes and times as people read them. */

export function count(number: number, one: string, many = `${one}s`): string {
  return `${number.toLocaleString('en')} ${number === 1 ? one : many}`;
}

export function bytes(size: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, size)) / 3));
  return power ? `${rounded(size / 1000 ** power, 3)} ${'kMGT'[power - 1]}B` : count(size, 'byte');
}

/** Astronomers expect UTC. */
export function time(iso: string | null | undefined): string {
  return iso ? `${new Date(iso).toISOString().slice(0, 16).replace('T', ' ')} UTC` : '';
}

export function rounded(value: number, digits: number): string {
  const short = Number(value.toPrecision(digits));
  const size = Math.abs(short);
  return size !== 0 && (size >= 1e7 || size < 1e-4) ? short.toExponential().replace('+', '') : String(short);
}

export function withUnit({ name, unit }: { name: string; unit?: string }): string {
  return unit ? `${name} (${unit})` : name;
}
