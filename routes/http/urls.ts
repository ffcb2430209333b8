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

/** A URL without the parameters whose names match. */
export function withoutParams(url: string, names: RegExp): string {
  const [path, query] = splitUrl(url);
  const kept = query.split('&').filter((param) => !names.test(param));
  return kept.join('') === '' ? path : `${path}?${kept.join('&')}`;
}
