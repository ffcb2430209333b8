import { Uris } from '../../src/uris.js';

export function splitUrl(url: string): [path: string, query: string] {
  const at = url.indexOf('?');
  return at === -1 ? [url, ''] : [url.slice(0, at), url.slice(at + 1)];
}

/** The part of a URL that a route's final `*` matched, as it was spelled, with the query. */
export function wildcardOf(url: string, route: string): string {
  const [path, query] = splitUrl(url);
  return (
    path
      .split('/')
      .slice(route.split('/').length - 1)
      .join('/') + (query && `?${query}`)
  );
}

/** A signature in a query is no part of what the URL names. */
export function withoutOAuth(url: string): string {
  const names = [...Uris.getQueryParams(url).keys()].filter((name) => name.startsWith('oauth_'));
  return names.reduce((rest, name) => Uris.removeQueryParam(rest, name), url);
}
