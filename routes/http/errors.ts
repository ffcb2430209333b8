import { STATUS_CODES } from 'node:http';
import type { FastifyError, FastifyReply } from 'fastify';
import type { Context } from '../../src/context.js';
import { codeOf, quote, Refusal, type RefusalKind } from '../../src/errors.js';
import { OAuthProblem } from '../../src/oauth/problem.js';
import { percentEncode } from '../../src/oauth/signature.js';
import { REALM } from '../../src/trs/discovery.js';
import { html } from '../pages/html.js';
import { sendCard } from '../pages/layout.js';
import { drain } from './body.js';
import { splitUrl } from './urls.js';
import { acceptsHtml } from './negotiation.js';

const STATUSES: Record<RefusalKind, number> = {
  invalid: 400,
  unauthenticated: 401,
  forbidden: 403,
  'not-found': 404,
  'not-acceptable': 406,
  'too-slow': 400,
  conflict: 409,
  'precondition-failed': 412,
  'too-large': 413,
  unsupported: 415,
  throttled: 429,
  'upstream-failed': 502,
  unavailable: 503,
  'upstream-timeout': 504,
};
const RETRY_AFTER_SECONDS = 5;

export const statusOf = (refusal: Refusal): number => STATUSES[refusal.kind];

export function formEncode(fields: Record<string, string>): string {
  return Object.entries(fields)
    .map(([name, value]) => `${name}=${percentEncode(value)}`)
    .join('&');
}

export function noSuchRoute(method: string, url: string): Refusal {
  return new Refusal('not-found', `There is no ${method} ${quote(splitUrl(url)[0])}; /openapi.json lists the API.`);
}

/** Fastify's own refusals in our terms. Undefined for a fault of ours. */
function refusalOf(error: unknown): Refusal | undefined {
  if (error instanceof Refusal) return error;
  const { statusCode = 500, message } = error as FastifyError;
  if (codeOf(error) === 'FST_ERR_BAD_URL')
    return new Refusal('invalid', 'The URL has a bad percent-escape; write % as %25.');
  if (statusCode === 415) return new Refusal('unsupported', 'The Content-Type header is not valid; send a media type.');
  return statusCode < 500 ? new Refusal(statusCode === 413 ? 'too-large' : 'invalid', message) : undefined;
}

function fieldsOf({ problem, message, details }: OAuthProblem): Record<string, string> {
  return { oauth_problem: problem, ...details, oauth_problem_advice: message };
}

/** Two challenges, in two headers: Lyo speaks only Basic, and LQE only OAuth. */
function challenge(reply: FastifyReply, refusal: Refusal): void {
  const fields = refusal instanceof OAuthProblem ? Object.entries(fieldsOf(refusal)) : [];
  const oauth = [`OAuth realm="${REALM}"`, ...fields.map(([name, value]) => `${name}="${percentEncode(value)}"`)].join(
    ', ',
  );
  // On a page, Basic would make the browser open a password box of its own.
  const hasBasic = reply.statusCode === 401 && !reply.request.routeOptions.config.isPage;
  reply.header('www-authenticate', hasBasic ? [oauth, `Basic realm="${REALM}", charset="UTF-8"`] : oauth);
}

/** The one place where a failure becomes a reply: a page, an OAuth problem, or `application/problem+json`. */
export function sendError(
  error: unknown,
  reply: FastifyReply,
  { config, uris }: Context,
  status?: number,
): FastifyReply {
  const { request } = reply;
  const refusal = refusalOf(error);
  status ??= refusal ? statusOf(refusal) : 500;
  if (!refusal) request.log.error({ err: error }, 'request failed');
  else if (status >= 500) request.log.warn({ reason: refusal.message }, 'request failed');
  const detail = refusal?.message ?? `Something went wrong here. The log has the cause, under request ${request.id}.`;
  const title = STATUS_CODES[status]!;

  for (const header of ['connection', 'content-encoding', 'content-length', 'etag']) reply.removeHeader(header);
  if (refusal?.kind === 'too-slow') reply.header('connection', 'close');
  else drain(request, config);
  reply.code(status).header('cache-control', 'no-store');
  if (status === 429 || status === 503) reply.header('retry-after', refusal?.retryAfterSeconds ?? RETRY_AFTER_SECONDS);
  if (refusal && (status === 401 || refusal instanceof OAuthProblem)) challenge(reply, refusal);

  if (acceptsHtml(request) && (request.routeOptions.config.isPage || request.is404)) {
    const home = html`<p><a href="${uris.link('/admin')}">Go to the console</a></p>`;
    return sendCard(
      reply,
      status === 404 ? 'Not found' : 'That did not work',
      html`<p role="alert">${detail}</p>${home}`,
    );
  }
  if (refusal instanceof OAuthProblem && !request.url.startsWith('/api/')) {
    return reply.type('application/x-www-form-urlencoded').send(formEncode(fieldsOf(refusal)));
  }
  return reply.type('application/problem+json').send(JSON.stringify({ type: 'about:blank', title, status, detail }));
}
