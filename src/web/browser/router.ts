/** Moves between the portal's pages without loading the document again. */
import { useEffect, useReducer } from 'preact/hooks';
import { site } from './client/site.js';

export interface Place {
  /** The first segment after /portal. The front page has none. */
  readonly page: string;
  /** The segment after that: a table's name, an object's id and so on. */
  readonly name?: string;
  /** Counts the moves, so that a link to the page that is open starts it afresh. */
  readonly visit: number;
}

export function navigate(url: string, how: 'pushState' | 'replaceState' = 'pushState'): void {
  history[how](null, '', url);
  dispatchEvent(new PopStateEvent('popstate'));
  scrollTo(0, 0);
}

export function parameter(name: string): string {
  return new URLSearchParams(location.search).get(name) ?? '';
}

export function usePlace(): Place {
  const [visit, move] = useReducer<number, unknown>((count) => count + 1, 0);
  useEffect(() => {
    addEventListener('popstate', move);
    addEventListener('click', followLink);
    return () => {
      removeEventListener('popstate', move);
      removeEventListener('click', followLink);
    };
  }, []);
  const [, page = '', name] = /\/portal\/([^/]+)(?:\/(.+?))?\/?$/.exec(innerPath()) ?? [];
  return { page, name: name && decodeURIComponent(name), visit };
}

/** The address may spell the project's name with other escapes than the server does. */
function innerPath(): string {
  return location.pathname
    .split('/')
    .slice(site.basePath.split('/').length)
    .map((part) => `/${part}`)
    .join('');
}

function followLink(event: MouseEvent): void {
  const link = event.target instanceof Element ? event.target.closest('a') : null;
  const href = link?.getAttribute('href') ?? '';
  const modified = event.button !== 0 || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey;
  const isPage = href === `${site.basePath}/` || href.startsWith(`${site.basePath}/portal/`);
  if (!isPage || modified || event.defaultPrevented || link?.hasAttribute('target')) return;
  event.preventDefault();
  navigate(href);
}
