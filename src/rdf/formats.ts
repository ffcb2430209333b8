import { writeJsonLd } from './jsonld-writer.js';
import type { Node } from './model.js';
import { writeRdfXml } from './rdfxml-writer.js';
import { writeTurtle } from './turtle-writer.js';

const WRITERS = { rdfxml: writeRdfXml, turtle: writeTurtle, jsonld: writeJsonLd };
export type RdfFormat = keyof typeof WRITERS;

/** In the order of preference: RDF/XML is what OSLC consumers are sure to read. */
export const RDF_MEDIA_TYPES = new Map<string, RdfFormat>([
  ['application/rdf+xml', 'rdfxml'],
  ['text/turtle', 'turtle'],
  ['application/ld+json', 'jsonld'],
  ['application/xml', 'rdfxml'],
  ['text/xml', 'rdfxml'],
  ['application/x-turtle', 'turtle'],
  ['application/json', 'jsonld'],
]);

export function writeRdf(nodes: readonly Node[], format: RdfFormat): string {
  return WRITERS[format](nodes);
}
