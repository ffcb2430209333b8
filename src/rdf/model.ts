import type { Quad, Term } from '@rdfjs/types';
import { remembering } from '../common/remembering.js';
import { NAMESPACES, RDF, XSD } from './vocabulary.js';

/** An IRI that has been through `Uris.create`, or is built from such parts. */
export type Iri = string;

export interface Blank {
  label: string;
}

export interface Literal {
  text: string;
  datatype?: Iri;
  language?: string;
  /** The text is known to be well-formed XML, so RDF/XML may hold it as it is. */
  isXml?: boolean;
}

/** A node that is a value is written in place, inside the property that holds it, where the format allows. */
export interface Node {
  id?: Iri | Blank;
  properties: Property[];
}

export type Value = Iri | Blank | Literal | Node;
export type Property = [predicate: Iri, values: readonly Value[]];

/** A written document. The bodies of several may share one frame, if they use the same vocabularies. */
export interface Written {
  open: string;
  body: string;
  close: string;
}

export function blank(label: string): Blank {
  return { label };
}

export function literal(text: string, datatype?: Iri): Literal {
  return { text, datatype };
}

/** Plain text as the `rdf:XMLLiteral` that OSLC wants for titles and descriptions. */
export function xmlLiteral(text: string): Literal {
  const xml = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
  return { text: xml, datatype: RDF.XMLLiteral, isXml: true };
}

/** A node with its type, and only these other properties. Undefined keeps all. */
export function narrowed({ id, properties }: Node, kept: ReadonlySet<Iri> | undefined): Node {
  return { id, properties: properties.filter(([predicate]) => !kept || predicate === RDF.type || kept.has(predicate)) };
}

function valueOf(term: Term): Value {
  if (term.termType === 'BlankNode') return blank(term.value);
  if (term.termType !== 'Literal') return term.value;
  if (term.language) return { text: term.value, language: term.language };
  return literal(term.value, term.datatype.value === XSD.string ? undefined : term.datatype.value);
}

/** Groups triples by subject and predicate, keeping their order. */
export function nodesOf(quads: readonly Quad[]): Node[] {
  const subjects = new Map<string, { id: Iri | Blank; properties: Map<Iri, Value[]> }>();
  for (const { subject, predicate, object } of quads) {
    let node = subjects.get(subject.value);
    if (!node) {
      node = { id: valueOf(subject) as Iri | Blank, properties: new Map() };
      subjects.set(subject.value, node);
    }
    const values = node.properties.get(predicate.value);
    if (values) values.push(valueOf(object));
    else node.properties.set(predicate.value, [valueOf(object)]);
  }
  return [...subjects.values()].map(({ id, properties }) => ({ id, properties: [...properties] }));
}

const PREFIXES = new Map(Object.entries(NAMESPACES).map(([prefix, namespace]) => [namespace, prefix]));

/** Undefined unless the IRI is a plain name in a well-known vocabulary. */
const shortFormOf = remembering((iri: Iri) => {
  const end = Math.max(iri.lastIndexOf('#'), iri.lastIndexOf('/')) + 1;
  const namespace = iri.slice(0, end);
  const prefix = PREFIXES.get(namespace);
  const isPlain = prefix !== undefined && /^[A-Za-z]\w*$/.test(iri.slice(end));
  return isPlain ? { prefix, namespace, name: `${prefix}:${iri.slice(end)}` } : undefined;
});

/** Shortens the IRIs of well-known vocabularies within one document, and remembers which prefixes that took. */
export class Prefixes {
  readonly used = new Map<string, string>();

  shorten(iri: Iri): string | undefined {
    const short = shortFormOf(iri);
    if (short) this.used.set(short.prefix, short.namespace);
    return short?.name;
  }
}
