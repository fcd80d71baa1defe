export const REGISTRY_SETTINGS = {};
