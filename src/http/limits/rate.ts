/** Limits how many requests one caller may send in a minute. Each server counts for itself. */
import type { RequestHandler } from 'express';
import { rateLimit, type AugmentedRequest } from 'express-rate-limit';
import { Refusal } from '../../errors.js';
import { clientOf } from './client.js';

export function limitRate(limit: number): RequestHandler {
  return rateLimit({
    windowMs: 60_000,
    limit,
    keyGenerator: clientOf,
    legacyHeaders: false,
    validate: false,
    handler(req, _res, next) {
      const reset = (req as AugmentedRequest).rateLimit?.resetTime?.getTime() ?? 0;
      const retryAfter = Math.max(1, Math.ceil((reset - Date.now()) / 1000));
      next(new Refusal('throttled', `You have sent more than ${limit} requests in a minute.`, { retryAfter }));
    },
  });
}
