import type { Quad } from '@rdfjs/types';
import { JsonLdParser } from 'jsonld-streaming-parser';
import { Parser } from 'n3';
import { messageOf, quote, Refusal } from '../errors.js';
import { LIMITS } from '../limits.js';
import { decodeAll } from '../listing/decode.js';
import { nestingOf } from '../listing/json-splitter.js';
import type { RdfFormat } from './formats.js';
import { readRdfXml } from './rdfxml-reader.js';

const NAMES = { rdfxml: 'RDF/XML', turtle: 'Turtle', jsonld: 'JSON-LD' };

async function readJsonLd(json: string, baseIRI: string): Promise<Quad[]> {
  if (nestingOf(json) > LIMITS.nesting) throw new Error(`it is nested more than ${LIMITS.nesting} deep`);
  JSON.parse(json); // The streaming parser accepts a cut-off document.
  const parser = new JsonLdParser({
    baseIRI,
    // Otherwise a property that the context does not define vanishes without a word.
    strictValues: true,
    documentLoader: {
      load: (url) => Promise.reject(new Error(`remote contexts are not fetched; put ${quote(url)} into the document`)),
    },
  });
  const quads: Quad[] = [];
  return new Promise((resolve, reject) => {
    parser.on('data', (quad: Quad) => quads.push(quad));
    parser.on('error', reject).on('end', () => resolve(quads));
    parser.end(json);
  });
}

/** Parses one document and fetches nothing. Relative IRIs resolve against `baseIRI`. */
export async function readRdf(bytes: Buffer, format: RdfFormat, baseIRI: string, charset?: string): Promise<Quad[]> {
  const declared = /^<\?xml[^>]*\sencoding=["']([\w.-]+)/.exec(bytes.toString('latin1', 0, 200))?.[1];
  // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
  const encoding = charset ?? (/^utf-?16/i.test(declared ?? '') ? undefined : declared);
  const text = await decodeAll([bytes], encoding);
  try {
    if (format === 'jsonld') return await readJsonLd(text, baseIRI);
    if (format === 'rdfxml') return readRdfXml(text.trimStart(), baseIRI);
    return new Parser({ format: 'text/turtle', baseIRI }).parse(text);
  } catch (error) {
    throw new Refusal('invalid', `The ${NAMES[format]} cannot be read: ${messageOf(error).slice(0, 400)}`);
  }
}
