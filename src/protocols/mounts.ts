import type { Mounts } from '../http/mounts.js';

export const DISCOVERY_MOUNTS: Mounts = {};
