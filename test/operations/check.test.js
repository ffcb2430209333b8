import t from 'tap';
import { checkFeed } from '../../dist/src/check/check-feed.js';
import { RULES } from '../../dist/src/check/rules.js';
import { writeRdf } from '../../dist/src/rdf/formats.js';
import { nodesOf } from '../../dist/src/rdf/model.js';
import { PASSWORD, rows, TOKEN, uri } from '../support/client.js';
import { listen } from '../support/machine.js';
import { parse } from '../support/rdf.js';
import { LDP, RDF, TRS } from '../support/replica.js';
import { cli, start } from '../support/service.js';

const PREFIXES = `@prefix : <${TRS}>. @prefix ldp: <${LDP}>. @prefix rdf: <${RDF}>. @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#>. @prefix p: <http://open-services.net/ns/core/trspatch#>.`;
const basePage = (member, page, next) =>
  `</base> a ldp:Container; :cutoffEvent <urn:e:1>; ldp:member <${member}>; rdfs:member <${member}>. <${page}> a ldp:Page; ldp:nextPage ${next}.`;
const SOUND = {
  '/trs': `</trs> a :TrackedResourceSet; :base </base>; :changeLog [ a :ChangeLog; :change <urn:e:3>; :previous </older> ].
    <urn:e:3> a :Modification; :changed </r1>; :order 30; p:rdfPatch "A <urn:s> <urn:p> 1 ."; p:beforeETag "a"; p:afterETag "b"; p:beforeEtag "a"; p:afterEtag "b".`,
  '/older': `[] :changeLog </older>. </older> a :ChangeLog; :change <urn:e:2>, <urn:e:1>.
    <urn:e:2> a :Creation; :changed </r3>; :order 20. <urn:e:1> a :Deletion; :changed </r0>; :order 10.`,
  '/base': basePage('/r1', '/page1', '</page2>'),
  '/page2': basePage('/r2', '/page2', 'rdf:nil'),
  ...Object.fromEntries(['/r1', '/r2', '/r3'].map((path) => [path, '<> a <urn:Thing>.'])),
  'link /base': '</page1>; rel="first", </page2>; rel="next"',
  'link /page2': '</page1>; rel="first"',
  challenge: 'OAuth realm="x", Basic realm="x"',
  type: 'rdfxml',
};

/** Each case is a list of edits to the sound feed, which must break that rule and no other. */
const BROKEN = [
  ['unreadable', ['/page2', /.*/s, '500']],
  ['not-a-feed', ['/trs', ':base </base>;', '']],
  ['bad-uri', ['/older', '</r0>', '</100%>']],
  ['redirect', ['/trs', '</base>', '</moved>']],
  ['not-rdf-xml', ['type', 'rdfxml', 'turtle']],
  ['no-basic-challenge', ['challenge', ', Basic realm="x"', '']],
  ['no-oauth-challenge', ['challenge', 'OAuth realm="x", ', '']],
  ['change-log-count', ['/trs', '</older> ].', '</older> ]. </older> a :ChangeLog.']],
  ['head-empty', ['/trs', ':change <urn:e:3>;', '']],
  ['bad-event', ['/older', ':order 20', ':order "soon"']],
  ['bad-event', ['/older', '<urn:e:2> a :Creation;', '<urn:e:2>']],
  ['bad-event', ['/older', /<urn:e:2>/g, '_:e']],
  ['bad-event', ['/older', '</r3>', '"urn:text"']],
  ['event-redefined', ['/older', /urn:e:2/g, 'urn:e:3']],
  ['order-repeated', ['/older', ':order 20', ':order 30']],
  ['order-sequence', ['/older', ':order 20', ':order 40']],
  ['order-range', ['/trs', ':order 30', ':order 3000000000']],
  ['previous-nil', ['/older', 'a :ChangeLog;', 'a :ChangeLog; :previous rdf:nil;']],
  ['previous-broken', ['/older', /.*/s, '404']],
  ['loop', ['/older', 'a :ChangeLog;', 'a :ChangeLog; :previous </older>;']],
  ['loop', ['/page2', 'rdf:nil', '</page2>'], ['link /page2', /$/, ', </page2>; rel="next"']],
  ['no-backlink', ['/older', '[] :changeLog </older>.', '']],
  ['bad-patch', ['/trs', 'A <urn:s>', 'A _:s']],
  ['patch-etag-spelling', ['/trs', '; p:beforeEtag "a"; p:afterEtag "b"', '']],
  ['no-cutoff', ['/base', ':cutoffEvent <urn:e:1>;', '']],
  ['cutoff-nil', ['/base', '<urn:e:1>', 'rdf:nil'], ['/page2', '<urn:e:1>', 'rdf:nil']],
  ['cutoff-not-in-log', ['/older', /urn:e:1/g, 'urn:e:0']],
  ['no-container-type', ['/page2', 'a ldp:Container;', '']],
  ['base-is-page', ['/base', '</page1>', '</base>']],
  ['no-ldp-member', ['/base', 'ldp:member </r1>;', '']],
  ['no-rdfs-member', ['/base', '; rdfs:member </r1>', '']],
  ['member-twice', ['/page2', /r2/g, 'r1']],
  ['deleted-member', ['/older', ':Creation; :changed </r3>', ':Deletion; :changed </r2>']],
  ['no-next-link', ['link /base', ', </page2>; rel="next"', '']],
  ['no-page-node', ['/base', /<\/page1>.*/, '']],
  ['link-spacing', ['link /base', ', ', ',']],
  ['no-first-link', ['link /base', '</page1>; rel="first", ', '']],
  ['member-unreadable', ['/r2', /.*/, '404']],
  ['member-protected', ['/older', '</r3>', '<ELSEWHERE/r3>']],
];

t.test('small feeds that break one rule each', async (t) => {
  const elsewhereGot = [];
  const elsewhere = await listen(
    t,
    ({ headers }, response) => (elsewhereGot.push(headers.authorization), response.writeHead(401).end()),
  );
  let feed;
  const origin = await listen(t, async ({ url, headers }, response) => {
    if (!headers.authorization) return response.writeHead(401, { 'www-authenticate': feed.challenge }).end();
    if (url === '/moved' || url === '/away')
      return response.writeHead(302, { location: url === '/moved' ? '/base' : elsewhere }).end();
    if (/^\d+$/.test(feed[url])) return response.writeHead(Number(feed[url])).end();
    const quads = await parse(PREFIXES + feed[url].replace('ELSEWHERE', elsewhere), 'text/turtle', origin + url);
    const type = feed.type === 'rdfxml' ? 'application/rdf+xml' : 'text/turtle';
    response
      .writeHead(200, { 'content-type': type, link: feed[`link ${url}`] ?? '' })
      .end(writeRdf(nodesOf(quads), feed.type).replace(/n3-|b\d+_/g, 'b'));
  });
  const check = (...edits) => {
    feed = { ...SOUND };
    for (const [key, from, to] of edits) feed[key] = feed[key].replace(from, to);
    return checkFeed(`${origin}/trs`, {
      authorization: () => 'Bearer hush',
      sample: 9,
      maxPages: 9,
      timeoutSeconds: 10,
      onProgress() {},
    });
  };

  t.has(await check(), {
    ok: true,
    complete: true,
    warnings: 0,
    events: 3,
    segments: 2,
    basePages: 2,
    baseMembers: 2,
    members: 3,
    sampled: 3,
  });
  t.has(
    await check(['link /page2', /$/, `, <${RDF}nil>; rel="next"`]),
    { complete: true, basePages: 2 },
    'rdf:nil is no page',
  );
  for (const [rule, ...edits] of BROKEN) {
    const { ok, findings } = await check(...edits);
    t.same([findings.map((finding) => finding.rule), ok], [[rule], RULES[rule].level === 'warning'], rule);
  }
  t.same(
    Object.keys(RULES).filter((rule) => !BROKEN.some(([name]) => name === rule)),
    [],
    'every rule has a case',
  );
  await check(['/trs', '</base>', '</away>'], ['/trs', '</older>', '<ELSEWHERE/older>']);
  t.strictSame(
    elsewhereGot,
    [undefined, undefined, undefined],
    'credentials stay on the origin, through links and redirects',
  );
});

t.test('the command passes our own feed, with every kind of credentials', async (t) => {
  const node = await start(t, { BASE_PAGE_SIZE: 4, CHANGELOG_PAGE_SIZE: 4 });
  await node.post(rows(10));
  await node.rebase();
  await node.post([{ uri: uri(0), type: 'deleted' }]);
  await node.ok('PUT', '/api/feeds/hosted', { patches: true });
  for (const text of ['a', 'b\\"\\n'])
    await node.ok('PUT', '/api/feeds/hosted/resources/r', `<> <urn:p> "${text}"@en, 1.5 .`, {
      'content-type': 'text/turtle',
    });
  const { key, secret } = await node.ok('POST', '/api/consumers', { name: 'check', trusted: true });
  const url = `${node.url}/trs/default`;
  for (const credentials of [
    ['--token', TOKEN],
    ['--user', `admin:${PASSWORD}`],
    ['--consumer-key', key, '--consumer-secret', secret],
  ]) {
    const { code, stdout } = await cli(['check', url, '--json', '--strict', ...credentials]);
    t.has({ code, ...JSON.parse(stdout) }, { code: 0, errors: 0, warnings: 0, events: 12, members: 9, basePages: 3 });
  }
  const home = { PUBLIC_URL: node.url, API_TOKEN: TOKEN };
  t.match(await cli(['check', `${node.url}/trs/hosted`, '--sample', '5'], home), {
    code: 0,
    stdout: /sampled 1.*\nPassed: 0 errors, 0 warnings/,
  });
  t.match(await cli(['check', url]), { code: 1, stdout: /unreadable.*401.*--token.*PUBLIC_URL.*Failed/s });
  t.match(await cli(['check', url, '--consumer-key', key, '--consumer-secret', 'wrong']), {
    code: 1,
    stdout: /401 \(signature_invalid\)/,
  });
  await node.restart({ SEGMENT_BACKLINK: false });
  t.match(await cli(['check'], home), { code: 0, stdout: /warning: no-backlink \(2 times\).*Hurts: elmclient/s });
  t.match(await cli(['check', '--strict'], home), { code: 1 });
});
