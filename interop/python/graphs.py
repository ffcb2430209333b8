"""rdflib as the judge of what a document says."""

import json

import rdflib
from rdflib.compare import graph_diff
from rdflib.plugins.serializers.jsonld import from_rdf

from commands import serve

# Or "01" and "1" would pass for the same integer, and a changed XML literal for the one that was sent.
rdflib.NORMALIZE_LITERALS = False


def parse(body, media_type, base=None):
    graph = rdflib.Graph()
    for subject, predicate, value in rdflib.Graph().parse(data=body, format=media_type, publicID=base):
        if getattr(value, "language", None):  # RDF lets a store lower the case of a language tag.
            value = rdflib.Literal(str(value), lang=value.language.lower())
        graph.add((subject, predicate, value))
    return graph


def differences(wanted, found):
    """Two empty lists if the graphs are isomorphic."""
    _, missing, extra = graph_diff(wanted, found)
    return {"missing": sorted(map(repr, missing)), "extra": sorted(map(repr, extra))}


def compare(sent, served, base):
    wanted = parse(**sent, base=base)
    return {"triples": len(wanted), **differences(wanted, parse(**served, base=base))}


def convert(turtle, media_type, base):
    graph = rdflib.Graph().parse(data=turtle, format="turtle", publicID=base)
    if media_type == "application/ld+json":
        # serialize() always writes numbers as JSON numbers, which have no lexical form to keep.
        body = json.dumps(from_rdf(graph, use_native_types=False), sort_keys=True)
    else:
        body = graph.serialize(format=media_type)
    lost = differences(parse(turtle, "turtle", base), parse(body, media_type, base))
    assert not any(lost.values()), f"rdflib did not write the graph that it was given: {lost}"
    return body


if __name__ == "__main__":
    serve(compare, convert)
