import type { Quad } from '@rdfjs/types';
import { JsonLdParser } from 'jsonld-streaming-parser';
import { quote } from '../errors.js';
import { LIMITS } from '../limits.js';
import { nestingOf } from '../listing/json-splitter.js';
import { tooDeep, tooManyTriples } from './bounds.js';

/** In its strict mode the parser refuses `@language` before `@value`, which is how writers that sort keys put them. */
function withLanguageLast(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || !('@language' in value)) return value;
  const { '@language': language, ...rest } = value;
  return { ...rest, '@language': language };
}

/** The streaming parser accepts a cut-off document, and holds all of a large one before it gives a triple. */
function prepare(json: string, maxTriples: number): string {
  if (nestingOf(json) > LIMITS.nesting) throw tooDeep();
  let values = 0;
  return JSON.stringify(JSON.parse(json), (key, value: unknown) => {
    if (!key.startsWith('@') && !Array.isArray(value) && ++values > 2 * maxTriples) throw tooManyTriples(maxTriples);
    return withLanguageLast(value);
  });
}

export function readJsonLd(json: string, baseIRI: string, maxTriples: number): Promise<Quad[]> {
  const prepared = prepare(json, maxTriples);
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
    parser.end(prepared);
  });
}
