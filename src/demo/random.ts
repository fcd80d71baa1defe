/** Seeded random numbers, so that the demo is the same everywhere. */

export class Random {
  constructor(private state: number) {}

  /** A linear congruential generator modulo 2^32. Its high bits are good enough for made-up stars. */
  uniform(low = 0, high = 1): number {
    this.state = (Math.imul(this.state, 1_664_525) + 1_013_904_223) >>> 0;
    return low + ((high - low) * (this.state + 0.5)) / 2 ** 32;
  }

  normal(mean: number, sigma: number): number {
    return mean + sigma * Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(this.uniform(0, 2 * Math.PI));
  }

  /** Right ascension and declination in degrees, even over the sphere. */
  position(): [number, number] {
    return [this.uniform(0, 360), (Math.asin(this.uniform(-1, 1)) * 180) / Math.PI];
  }
}

export function rounded(value: number, digits: number): number {
  return Number(value.toFixed(digits));
}
