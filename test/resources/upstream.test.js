import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { CachedResourceVariant, VariantCache } from 'oslc-feed';
import t from 'tap';
import { freePort, listen, tempDir } from '../support/machine.js';
import { onBothEngines, start } from '../support/service.js';

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile()).length;

async function setUp(t, settings, handler) {
  const node = await start(t, settings);
  const seen = [];
  const upstream = await listen(t, (request, response) => (seen.push(request), handler(request, response)));
  await node.ok('PUT', '/api/feeds/default', { upstream: `${upstream}/app`, upstreamHeaders: { 'X-Key': 'hush' } });
  const url = (path) => `${node.url}/resources/default/${path}`;
  return { node, seen, url, expose: (...paths) => node.post(paths.map((path) => ({ uri: url(path) }))) };
}

onBothEngines('one version is fetched once, and every event ends it', async (t, storage) => {
  let version = 1;
  const { node, seen, url, expose } = await setUp(t, storage(), async ({ headers }, response) => {
    await setTimeout(50);
    response
      .writeHead(200, { 'content-type': `${headers.accept}; charset=ISO-8859-1`, 'set-cookie': 'a=b' })
      .end(`version ${version}`);
  });
  const read = (accept = 'text/turtle', headers = {}) => node.get(url('a/b?id=1'), { accept, ...headers });
  t.same([(await read()).status, seen.length], [404, 0], 'only a member is fetched');
  await expose('a/b?id=1');
  const replies = await Promise.all(Array.from({ length: 20 }, () => read()));
  version = 2;
  t.same([new Set([...replies, await read()].map((reply) => reply.text)), seen.length], [new Set(['version 1']), 1]);
  t.match(Object.fromEntries(replies[0].headers), {
    'content-type': 'text/turtle; charset=ISO-8859-1',
    'content-length': '9',
    'content-security-policy': /^sandbox/,
    'set-cookie': undefined,
  });
  t.match(seen[0], { url: '/app/a/b?id=1', headers: { 'x-key': 'hush', authorization: undefined } });
  const conditional = () => read('text/turtle', { 'if-none-match': replies[0].headers.get('etag') });
  t.equal((await conditional()).status, 304);
  t.equal((await read('application/rdf+xml')).text, 'version 2', 'each media type is a variant of its own');

  await expose('a/b?id=1');
  t.match(await conditional(), { status: 200, text: 'version 2' });
  version = 3;
  rmSync(join(node.settings.DATA_DIR, 'cache'), { recursive: true });
  t.equal((await read()).text, 'version 3', 'a cleaned folder is filled again');
  await node.post([{ uri: url('a/b?id=1'), type: 'deleted' }]);
  t.equal((await read()).status, 404);
});

t.test('a failure is a 502 or 504, never a 404, and is never cached', async (t) => {
  let isDown = true;
  const { node, url, expose } = await setUp(
    t,
    { UPSTREAM_TIMEOUT_SECONDS: 1, UPSTREAM_CACHE_MB: 1 },
    ({ url }, response) => {
      const how = url.slice('/app/'.length);
      if (!isDown) response.end('well');
      else if (how === 'cut') response.writeHead(200, { 'content-length': 99 }).write('part', () => response.destroy());
      else if (how === 'huge') response.end(Buffer.alloc(2 ** 20 + 1));
      else if (how === 'stalls') response.write('part');
      else response.writeHead(Number(how)).end();
    },
  );
  const expected = { 404: 502, 401: 502, 500: 502, cut: 502, huge: 502, stalls: 504 };
  await expose(...Object.keys(expected));
  for (const [path, status] of Object.entries(expected)) t.equal((await node.get(url(path))).status, status, path);
  t.equal(filesIn(join(node.settings.DATA_DIR, 'cache')), 0);
  isDown = false;
  for (const path of Object.keys(expected)) t.equal((await node.get(url(path))).text, 'well');
  for (const upstream of [`http://127.0.0.1:${await freePort()}`, null]) {
    await node.ok('PUT', '/api/feeds/default', { upstream });
    t.equal((await node.get(url('404'))).status, 502);
  }
});

t.test('no path or redirect leads outside the upstream', async (t) => {
  const strayed = [];
  const other = await listen(t, (request, response) => response.end(String(strayed.push(request.url))));
  const targets = {
    inside: '/app/target',
    sibling: '/app-admin',
    up: '/app/..%2Fsecret',
    away: `${other}/app/x`,
    loop: '/app/loop',
  };
  const { node, seen, url, expose } = await setUp(t, {}, (request, response) => {
    const location = targets[request.url.slice('/app/'.length)];
    response.writeHead(location ? 302 : 200, location ? { location } : {}).end('reached');
  });
  const escapes = ['..%2Fsecret', 'a/%2e%2e%2f%2e%2e%2fsecret', '..%5Csecret', '..;/secret', '%252e%252e/secret'];
  await expose(...Object.keys(targets), ...escapes);
  await expose('part#this', "q?n=O'Neil");
  for (const path of ['inside', 'part', "q?n=O'Neil", 'part?oslc.properties=*'])
    t.equal((await node.get(url(path))).text, 'reached', path);
  t.equal((await node.get(url('inside?id=9'))).status, 404, 'another query is another resource');
  for (const path of ['sibling', 'up', 'away', 'loop']) t.equal((await node.get(url(path))).status, 502, path);
  for (const path of escapes) t.equal((await node.get(url(path))).status, 400, path);
  t.same([strayed, seen.filter((request) => !/^\/app\/\w+(\?|$)/.test(request.url))], [[], []]);
});

class Variant extends CachedResourceVariant {
  fetches = 0;
  constructor(cache, path, contents, id = 'tests') {
    super(cache);
    Object.assign(this, { path, contents, id });
  }
  getCacheId() {
    return this.id;
  }
  getCachePath() {
    return this.path;
  }
  isContainer() {
    return this.contents === undefined;
  }
  async fetchContents() {
    this.fetches++;
    await this.setContents(Readable.from([Buffer.from(this.contents)]));
  }
  async read() {
    return text((await this.getStorage()).contents);
  }
}

t.test('contents never change, while the handle can; a container has none', async (t) => {
  const folder = tempDir();
  const cache = new VariantCache(folder, { maxBytes: 2 ** 20, idleMillis: 60_000 });
  const [first, second] = [new Variant(cache, '/a@1', 'größe'), new Variant(cache, '/a@1', 'other')];
  t.same(
    [
      first.isContentsCached(),
      first.getSize(),
      first.getCachedContents(),
      first.isHandleCached(),
      first.getCachedHandle(),
    ],
    [false, 0, null, false, null],
  );
  first.cacheHandle();
  t.same([await first.read(), await second.read(), second.fetches, second.getSize()], ['größe', 'größe', 0, 7]);
  await second.fetchContents();
  t.equal(second.getCachedHandle(), first);
  second.charset = 'utf-8';
  second.cacheHandle();
  const storage = await first.getStorage();
  t.match(
    { ...storage, contents: await text(storage.contents) },
    { contents: 'größe', charset: 'utf-8', size: 7, fullPath: '/a@1' },
  );
  t.equal(await new Variant(cache, '/a@1', 'apart', 'another id').read(), 'apart');
  const container = new Variant(cache, '/a@1');
  t.same(
    [await container.getStorage(), container.isContentsCached(), container.getSize(), container.fetches],
    [null, false, 0, 0],
  );
  t.equal(filesIn(folder), 2);
  cache.close();
  t.same(readdirSync(folder), []);
});

t.test('entries go when the cache is full, or when they are idle', async (t) => {
  const folder = tempDir();
  const full = new VariantCache(folder, { maxBytes: 250_000, idleMillis: 60_000 });
  const [a, b, c] = ['a', 'b', 'c'].map((name) => new Variant(full, name, name.repeat(100_000)));
  const open = await a.getStorage();
  for (const variant of [b, c]) await variant.read();
  t.same([a.isContentsCached(), b.isContentsCached(), filesIn(folder)], [false, true, 2]);
  t.equal((await text(open.contents)).length, 100_000, 'a reader keeps what it had opened');

  const idle = new VariantCache(folder, { maxBytes: 250_000, idleMillis: 200 });
  await new Variant(idle, 'd', 'd').read();
  await setTimeout(400);
  await idle.sweep();
  t.equal(filesIn(folder), 0, "its own, and those in another process's idle folder");
});
