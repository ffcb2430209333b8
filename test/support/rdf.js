// The parsing libraries as they come, without the service's own readers.
import { Readable } from 'node:stream';
import { JsonLdParser } from 'jsonld-streaming-parser';
import { Parser } from 'n3';
import rdfCanonize from 'rdf-canonize';
import { RdfXmlParser } from 'rdfxml-streaming-parser';

export const FORMATS = ['application/rdf+xml', 'text/turtle', 'application/ld+json'];

export async function parse(text, mediaType, baseIRI) {
  if (mediaType === 'text/turtle') return new Parser({ format: mediaType, baseIRI }).parse(text);
  const parser = mediaType === 'application/ld+json' ? new JsonLdParser({ baseIRI }) : new RdfXmlParser({ baseIRI });
  return new Promise((resolve, reject) => {
    const quads = [];
    parser
      .import(Readable.from([text]))
      .on('data', (quad) => quads.push(quad))
      .on('error', reject)
      .on('end', () => resolve(quads));
  });
}

/** The same text for the same graph. */
export async function canonical(quads) {
  const distinct = quads.filter((quad, index) => quads.findIndex((other) => other.equals(quad)) === index);
  return rdfCanonize.canonize(distinct, { algorithm: 'RDFC-1.0', maxWorkFactor: 4 });
}
