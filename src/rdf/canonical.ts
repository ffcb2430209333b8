import type { Quad, Term } from '@rdfjs/types';
import { DataFactory, Parser } from 'n3';
import rdfCanonize from 'rdf-canonize';
import { SECOND } from '../clock.js';
import { quote, Refusal } from '../errors.js';
import { LIMITS, MIB } from '../limits.js';
import { codePointName } from '../text.js';
import { Uris } from '../uris.js';
import { splitPredicate } from './rdfxml-writer.js';

// eslint-disable-next-line no-control-regex -- these are the characters that XML 1.0 cannot hold
const NOT_IN_XML = /[\0-\x08\x0b\x0c\x0e-\x1f\uFFFE\uFFFF\p{Cs}]/u;
const LANGUAGE = /^[a-z]{1,8}(-[a-z\d]{1,8})*$/i;

function invalid(message: string): never {
  throw new Refusal('invalid', message);
}

/** The term in normal form, if all three formats can hold it. */
function checkTerm<T extends Term>(term: T): T {
  if (term.termType === 'NamedNode') return DataFactory.namedNode(Uris.create(term.value)) as Term as T;
  if (term.termType === 'BlankNode') return term;
  if (term.termType !== 'Literal' || term.direction) invalid('RDF 1.2 terms cannot be served as RDF/XML; remove them.');
  const [found] = NOT_IN_XML.exec(term.value) ?? [];
  if (found) invalid(`The text ${quote(term.value)} holds ${codePointName(found)}, which XML cannot hold; remove it.`);
  if (term.language && !LANGUAGE.test(term.language))
    invalid(`${quote(term.language)} is not a language tag; mend it.`);
  return DataFactory.literal(term.value, term.language.toLowerCase() || checkTerm(term.datatype)) as Term as T;
}

function checkQuads(quads: readonly Quad[]): Quad[] {
  const distinct = new Map<string, Quad>();
  let length = 0;
  for (const quad of quads) {
    if (quad.graph.termType !== 'DefaultGraph') invalid('A resource is one graph; remove the named graphs.');
    const [subject, predicate, object] = [checkTerm(quad.subject), checkTerm(quad.predicate), checkTerm(quad.object)];
    if (predicate.termType !== 'NamedNode' || !splitPredicate(predicate.value)) {
      invalid(`RDF/XML cannot write the property ${quote(predicate.value)}; end it with a name, as in …#title.`);
    }
    const kind = object.termType === 'Literal' ? object.language || object.datatype.value : object.termType;
    const key = `${subject.termType} ${subject.value} ${predicate.value} ${kind} ${object.value}`;
    if ((length += key.length) > LIMITS.hostedExpandedLength) {
      throw new Refusal(
        'too-large',
        `Written out, the resource is over ${LIMITS.hostedExpandedLength / MIB} MB; split it.`,
      );
    }
    distinct.set(key, DataFactory.quad(subject, predicate, object));
  }
  return [...distinct.values()];
}

/** Sorted N-Triples that are the same for the same graph, whatever its format, order and blank node labels. */
export async function canonicalize(quads: readonly Quad[]): Promise<string> {
  const checked = checkQuads(quads);
  try {
    const signal = AbortSignal.timeout(5 * SECOND);
    return await rdfCanonize.canonize(checked, { algorithm: 'RDFC-1.0', maxWorkFactor: 3, signal });
  } catch {
    return invalid('The resource has too many blank nodes that look alike to be compared; give them URIs.');
  }
}

export function readCanonical(triples: string): Quad[] {
  return new Parser({ format: 'N-Triples', blankNodePrefix: '' }).parse(triples);
}

/** TRS Patch directives that turn one canonical graph into another; undefined if a blank node or the size forbids. */
export function patchBetween(before: string, after: string): string | undefined {
  const [old, fresh] = [new Set(before.split('\n')), new Set(after.split('\n'))];
  const directives = [
    ...[...old].filter((line) => !fresh.has(line)).map((line) => `D ${line}\n`),
    ...[...fresh].filter((line) => !old.has(line)).map((line) => `A ${line}\n`),
  ];
  const patch = directives.join('');
  const hasBlankNode = directives.some((line) => /^. (_:|\S+ \S+ _:)/.test(line));
  return patch === '' || hasBlankNode || patch.length > LIMITS.patchLength ? undefined : patch;
}
