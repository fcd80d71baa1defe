/** Where downloads and cutouts are served. */
import { PLAIN_ERRORS } from '../../http/errors.js';
import type { Mounts } from '../../http/mounts.js';
import { SODA_ERRORS, sodaRoutes } from '../soda/routes.js';
import { fileRoutes } from './routes.js';

export const FILE_MOUNTS: Mounts = {
  files: { routes: fileRoutes, errors: PLAIN_ERRORS },
  soda: { routes: sodaRoutes, errors: SODA_ERRORS },
};
