import type { Mounts } from '../http/mounts.js';

export const API_MOUNTS: Mounts = {};
