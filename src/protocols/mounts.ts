/** The protocols by which clients find data, other than TAP. */
import { PLAIN_ERRORS } from '../http/errors.js';
import type { Mounts } from '../http/mounts.js';
import { CONE_ERRORS, FAULT_ERRORS, STATUS_ERRORS } from './dal/errors.js';
import { protocolRoutes } from './dal/routes.js';
import { LINKS } from './datalink/protocol.js';
import { registryRoutes } from './oai/routes.js';
import { coneRoutes } from './scs/routes.js';
import { IMAGES_1 } from './sia/version-1.js';
import { IMAGES_2 } from './sia/version-2.js';
import { SPECTRA } from './ssa/protocol.js';

export const DISCOVERY_MOUNTS: Mounts = {
  scs: { routes: coneRoutes, errors: CONE_ERRORS },
  ssa: { routes: protocolRoutes(SPECTRA), errors: STATUS_ERRORS },
  sia: { routes: protocolRoutes(IMAGES_2), errors: FAULT_ERRORS },
  sia1: { routes: protocolRoutes(IMAGES_1), errors: STATUS_ERRORS },
  datalink: { routes: protocolRoutes(LINKS), errors: FAULT_ERRORS },
  // OAI-PMH's own errors are answers like any other.
  oai: { routes: registryRoutes, errors: PLAIN_ERRORS },
};
