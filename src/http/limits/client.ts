/** Whom a request counts against. */
import type { Request } from 'express';
import { ipKeyGenerator } from 'express-rate-limit';
import { accountOf } from '../authenticate.js';

/** The account, or else the address. One IPv6 client commonly has a whole /64. */
export function clientOf(req: Request): string {
  const account = accountOf(req);
  return account ? `account ${account.id}` : `address ${ipKeyGenerator(req.ip ?? '', 64)}`;
}
