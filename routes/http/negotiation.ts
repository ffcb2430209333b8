import type { FastifyReply, FastifyRequest } from 'fastify';
import Negotiator from 'negotiator';
import { Refusal } from '../../src/errors.js';
import { RDF_MEDIA_TYPES, writeRdf, type RdfFormat } from '../../src/rdf/formats.js';
import type { Node } from '../../src/rdf/model.js';

const OFFERED = [...RDF_MEDIA_TYPES.keys()];

/** Negotiator matches no type that has a charset or a profile against a bare one, so only the weights are kept. */
function negotiatorFor({ headers }: FastifyRequest): Negotiator {
  const accept = headers.accept?.replace(/;\s*(?!q\s*=)[^\s=;,]+\s*=\s*("[^"]*"|[^;,]*)/gi, '').trim();
  return new Negotiator({ headers: { accept: accept || undefined } });
}

export function negotiateRdf(request: FastifyRequest, first?: string): { mediaType: string; format: RdfFormat } {
  const { accept = '' } = request.headers;
  const mediaType = RDF_MEDIA_TYPES.has(accept)
    ? accept
    : negotiatorFor(request).mediaType(first ? [first, ...OFFERED] : OFFERED);
  if (!mediaType) throw new Refusal('not-acceptable', `Accept one of ${OFFERED.slice(0, 3).join(', ')}.`);
  return { mediaType, format: RDF_MEDIA_TYPES.get(mediaType)! };
}

/** The one type to ask an upstream for. */
export function preferredType(request: FastifyRequest): string {
  const type = negotiatorFor(request).mediaType()?.toLowerCase() ?? '';
  return /^[\w.+-]{1,60}\/[\w.+-]{1,100}$/.test(type) ? type : 'application/rdf+xml, */*;q=0.1';
}

export function acceptsHtml({ headers }: FastifyRequest): boolean {
  return /\btext\/html\b/i.test(headers.accept ?? '');
}

export function acceptsGzip({ headers }: FastifyRequest): boolean {
  return (
    headers['accept-encoding'] !== undefined && new Negotiator({ headers }).encoding(['gzip', 'identity']) === 'gzip'
  );
}

/** Whether an `If-Match` or `If-None-Match` header names an ETag. A proxy that compresses makes ours weak. */
export function namesEtag(header: string | undefined, etag: string): boolean {
  return (
    header !== undefined && header.split(',').some((tag) => [etag, '*'].includes(tag.trim().replace(/^W\/|"/g, '')))
  );
}

/** The headers of every RDF reply. Java consumers take a missing charset for their platform's own. */
export function asRdf(reply: FastifyReply, mediaType: string): FastifyReply {
  const version = reply.request.headers['oslc-core-version'] === '3.0' ? '3.0' : '2.0';
  return reply.headers({
    'content-type': `${mediaType}; charset=utf-8`,
    'oslc-core-version': version,
    'cache-control': 'private, no-cache',
    vary: 'Accept, Accept-Encoding',
  });
}

/** @param first The type for a client that has no preference, if not RDF/XML. */
export function sendRdf(reply: FastifyReply, nodes: Node[], first?: string): FastifyReply {
  const { mediaType, format } = negotiateRdf(reply.request, first);
  return asRdf(reply, mediaType).send(Buffer.from(writeRdf(nodes, format)));
}
