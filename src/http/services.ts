/** What every route is given. */
import type { Logger } from 'pino';
import type { PasswordLogin } from '../access/password-login.js';
import type { Database } from '../db/database.js';
import type { JobRunner } from '../query/jobs/runner.js';
import type { UploadPolicy } from '../query/uploads/gather.js';
import type { Settings } from '../settings.js';

export interface Services {
  readonly db: Database;
  readonly settings: Settings;
  readonly log: Logger;
  readonly passwords: PasswordLogin;
  readonly uploadPolicy: UploadPolicy;
  readonly jobs: JobRunner;
  readonly startedAt: Date;
}
