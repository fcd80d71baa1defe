/** Which addresses count as one client, for the limits and for failed logins alike. */
import { ipKeyGenerator } from 'express-rate-limit';

/** An IPv4 address stands for itself, also in IPv6's notation. One IPv6 client commonly has a whole /64. */
export function networkOf(address: string): string {
  return ipKeyGenerator(address, 64);
}
