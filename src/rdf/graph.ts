import type { Quad, Term } from '@rdfjs/types';

/** A blank node's key cannot be mistaken for an IRI. */
function keyOf(term: Term): string {
  return term.termType === 'BlankNode' ? `_:${term.value}` : term.value;
}

/** Look-ups in a parsed document. Terms come and go as text: an IRI, `_:label`, or a literal's value. */
export class Graph {
  readonly #byPredicate = new Map<string, Map<string, Set<string>>>();

  constructor(quads: readonly Quad[]) {
    for (const { subject, predicate, object } of quads) {
      const subjects = this.#byPredicate.get(predicate.value) ?? new Map<string, Set<string>>();
      this.#byPredicate.set(predicate.value, subjects);
      subjects.set(keyOf(subject), (subjects.get(keyOf(subject)) ?? new Set<string>()).add(keyOf(object)));
    }
  }

  /** The values of a property, on one subject or on all. */
  objects(predicate: string, subject?: string): string[] {
    const subjects = this.#byPredicate.get(predicate);
    if (subject !== undefined) return [...(subjects?.get(subject) ?? [])];
    return [...(subjects?.values() ?? [])].flatMap((objects) => [...objects]);
  }

  subjects(predicate: string, object: string): string[] {
    return [...(this.#byPredicate.get(predicate) ?? [])].flatMap(([subject, all]) =>
      all.has(object) ? [subject] : [],
    );
  }
}
