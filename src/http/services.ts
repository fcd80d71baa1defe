/** What every route is given. */
import type { Logger } from 'pino';
import type { PasswordLogin } from '../access/password-login.js';
import type { Database } from '../db/database.js';
import type { Metrics } from '../monitor/metrics.js';
import type { JobRunner } from '../query/jobs/runner.js';
import type { UploadPolicy } from '../query/uploads/gather.js';
import type { Settings } from '../settings.js';
import type { SlowReaders } from './limits/slow-readers.js';

export interface Services {
  readonly db: Database;
  readonly settings: Settings;
  readonly log: Logger;
  readonly metrics: Metrics;
  readonly passwords: PasswordLogin;
  readonly uploadPolicy: UploadPolicy;
  readonly jobs: JobRunner;
  readonly slowReaders: SlowReaders;
  readonly startedAt: Date;
}
