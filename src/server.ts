/** Puts a server together on an open database: the HTTP listener and the job runner. */
import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { destination, pino, type Logger } from 'pino';
import { PasswordLogin } from './access/password-login.js';
import type { Database } from './db/database.js';
import { Refusal } from './errors.js';
import { createApp } from './http/app.js';
import type { Services } from './http/services.js';
import { executeJob } from './protocols/tap/execute.js';
import { JobRunner } from './query/jobs/runner.js';
import type { Resolver } from './query/uploads/fetch.js';
import type { Settings } from './settings.js';

export interface Server {
  /** Where the server listens, which a base URL does not change. */
  readonly url: string;
  /** Lets short requests finish, breaks off the others, and hands running jobs back. The database stays open. */
  close(): Promise<void>;
}

const GRACE_MS = 2000;
/** Clients put whole queries into URLs. */
const HEADER_BYTES = 256 * 1024;

export async function startServer(
  db: Database,
  settings: Settings,
  { log = pino({ level: settings.logLevel }, destination(2)), resolve }: { log?: Logger; resolve?: Resolver } = {},
): Promise<Server> {
  const services: Services = {
    db,
    settings,
    log,
    passwords: new PasswordLogin(db),
    uploadPolicy: { limit: settings.uploadBytes, allow: settings.uploadAllow, resolve },
    jobs: new JobRunner(db, settings.jobWorkers, (job, signal) => executeJob(services, job, signal), log),
    startedAt: new Date(),
  };
  const listener = http.createServer({ maxHeaderSize: HEADER_BYTES, keepAliveTimeout: 65_000 }, createApp(services));
  await once(listener.listen(settings.port, settings.host), 'listening').catch((cause: NodeJS.ErrnoException) => {
    const reason = cause.code === 'EADDRINUSE' ? 'the port is in use. Choose another with --port' : cause.message;
    throw new Refusal('unavailable', `Cannot listen on ${settings.host}:${settings.port}: ${reason}.`, { cause });
  });
  await services.jobs.start();

  const { address, family, port } = listener.address() as AddressInfo;
  const local = ['127.0.0.1', '0.0.0.0', '::'].includes(address);
  return {
    url: `http://${local ? 'localhost' : family === 'IPv6' ? `[${address}]` : address}:${port}`,
    async close() {
      const impatience = setTimeout(() => listener.closeAllConnections(), GRACE_MS);
      await Promise.all([new Promise((resolve) => listener.close(resolve)), services.jobs.stop()]);
      clearTimeout(impatience);
    },
  };
}
