"""An OAuth 1.0a consumer made of requests-oauthlib, which reads feeds with rdflib."""

from rdflib import RDF, Namespace
from requests_oauthlib import OAuth1Session

from commands import serve
from graphs import differences, parse

TRS = Namespace("http://open-services.net/ns/core/trs#")
LDP = Namespace("http://www.w3.org/ns/ldp#")
MOST_PAGES = 100
session = None
last_request = None


def remember(response, **_):
    global last_request
    last_request = response.request


def signed_in():
    """Where the library really put the last signature."""
    parts = {
        "AUTH_HEADER": last_request.headers.get("Authorization"),
        "QUERY": last_request.url,
        "BODY": last_request.body,
    }
    return [name for name, part in parts.items() if "oauth_signature=" in str(part)]


def use(certificate=None, **options):
    global session
    session = OAuth1Session(**options)
    session.trust_env = False
    session.verify = certificate or True
    session.hooks["response"].append(remember)


def request_token(url, form):
    token = session.fetch_request_token(url, data=form)
    return {**token, "signed_in": signed_in()}


def authorization_url(url):
    return session.authorization_url(url)


def access_token(url, callback):
    session.parse_authorization_response(callback)
    return {**session.fetch_access_token(url), "signed_in": signed_in()}


def send(url, method="GET"):
    response = session.request(method, url, allow_redirects=False)
    return {"status": response.status_code, "challenge": response.headers.get("WWW-Authenticate")}


def chain(url, media_type, next_of):
    graphs = []
    while url:
        assert len(graphs) < MOST_PAGES, "the pages do not end"
        assert url != RDF.nil, "a link leads to rdf:nil"
        response = session.get(str(url), headers={"Accept": media_type}, allow_redirects=False)
        assert response.status_code == 200, f"{url}: {response.status_code} {response.text}"
        assert response.headers["Content-Type"].split(";")[0] == media_type, response.headers["Content-Type"]
        graphs.append(parse(response.content, media_type))
        url = next_of(response, graphs[-1])
    return graphs


def one(graph, predicate):
    return next(graph.objects(None, predicate), None)


def crawl(url, media_type):
    segments = chain(url, media_type, lambda _, graph: one(graph, TRS.previous))
    pages = chain(one(segments[0], TRS.base), media_type, lambda reply, _: reply.links.get("next", {}).get("url"))
    return segments, pages


def read_feed(url, media_type):
    """The base with the events after its cutoff applied."""
    segments, pages = crawl(url, media_type)
    members = {str(member) for page in pages for member in page.objects(None, LDP.member)}
    log = sum(segments[1:], segments[0])
    events = sorted(log.objects(None, TRS.change), key=lambda event: int(log.value(event, TRS.order)))
    for event in events[events.index(one(pages[0], TRS.cutoffEvent)) + 1 :]:
        apply = members.discard if (event, RDF.type, TRS.Deletion) in log else members.add
        apply(str(log.value(event, TRS.changed)))
    return {"members": sorted(members), "segments": len(segments), "pages": len(pages)}


def compare_formats(url, media_types):
    """The differences in each document of the feed."""
    first, second = (sum(crawl(url, media_type), []) for media_type in media_types)
    return [differences(*pair) for pair in zip(first, second, strict=True)]


serve(use, request_token, authorization_url, access_token, send, read_feed, compare_formats)
