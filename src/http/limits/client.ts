/** Whom a request counts against. */
import type { Request } from 'express';
import { networkOf } from '../../access/network.js';
import { accountOf } from '../authenticate.js';

/** The account, or else the address. */
export function clientOf(req: Request): string {
  const account = accountOf(req);
  return account ? `account ${account.id}` : `address ${networkOf(req.ip ?? '')}`;
}
