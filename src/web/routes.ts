import { Router } from 'express';
import type { Services } from '../http/services.js';
import { frontPage } from './front-page.js';

export function portalRoutes(services: Services): Router {
  return Router().get(['/', '/tap'], frontPage(services));
}
