import type { Mounts } from '../../http/mounts.js';

export const FILE_MOUNTS: Mounts = {};
