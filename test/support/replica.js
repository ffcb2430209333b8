import assert from 'node:assert/strict';
import { Parser, Store } from 'n3';
import { bearer, request, TOKEN } from './client.js';

export const TRS = 'http://open-services.net/ns/core/trs#';
export const LDP = 'http://www.w3.org/ns/ldp#';
export const RDF = 'http://www.w3.org/1999/02/22-rdf-syntax-ns#';

/** Look-ups in a Turtle document. */
export function graphOf(turtle) {
  const store = new Store(new Parser({ format: 'text/turtle' }).parse(turtle));
  const all = (subject, predicate) => store.getObjects(subject, predicate, null).map((term) => term.value);
  const events = all(null, `${TRS}change`).map((id) => {
    const [[type], [changed], [order]] = [`${RDF}type`, `${TRS}changed`, `${TRS}order`].map((predicate) =>
      all(id, predicate),
    );
    return { id, type: type.slice(TRS.length), changed, order: Number(order) };
  });
  return { store, all, one: (predicate) => all(null, predicate)[0], events: events.sort((a, b) => b.order - a.order) };
}

/** A consumer as the TRS specification describes one. It counts the times that it has had to start from the base. */
export class Replica {
  members = new Set();
  indexings = 0;
  /** The last event that it has applied. */
  last;
  /** Every event that it has ever seen, by order, to catch one that changes or comes late. */
  seen = new Map();

  /** @param options `headers(url)` gives credentials, and `locate(url)` says where a request really goes. */
  constructor(node, { feed = 'default', headers = () => bearer(TOKEN), locate = (url) => node.locate(url) } = {}) {
    Object.assign(this, { url: `${node.publicUrl}/trs/${feed}`, headers, locate });
  }

  get sorted() {
    return [...this.members].sort();
  }

  async read(url) {
    const reply = await request(this.locate(url), { headers: { accept: 'text/turtle', ...this.headers(url) } });
    assert.equal(reply.status, 200, `${url}: ${reply.text}`);
    return graphOf(reply.text);
  }

  /** The events after one, oldest first; undefined if that one is no longer in the log. */
  async eventsAfter(head, id) {
    const events = [];
    for (let segment = head; ; segment = await this.read(segment.one(`${TRS}previous`))) {
      for (const event of segment.events) {
        if (events.length > 0) assert.equal(event.order, events.at(-1).order - 1, 'orders have no gaps');
        if (event.id === id) return { found: event, events: events.reverse() };
        events.push(event);
      }
      if (!segment.one(`${TRS}previous`)) return undefined;
    }
  }

  /** Reads the base. `between` runs after each page, so that a test can change the feed in mid-crawl. */
  async index(between) {
    this.indexings++;
    this.members.clear();
    this.seen.clear();
    for (let url = (await this.read(this.url)).one(`${TRS}base`); url !== `${RDF}nil`; await between?.()) {
      const page = await this.read(url);
      for (const member of page.all(null, `${LDP}member`)) {
        assert.ok(!this.members.has(member), `${member} is in the base twice`);
        this.members.add(member);
      }
      this.last = { id: page.one(`${TRS}cutoffEvent`) };
      url = page.one(`${LDP}nextPage`);
    }
  }

  /** Gives the events that it applied. */
  async poll(between) {
    let news = this.last && (await this.eventsAfter(await this.read(this.url), this.last.id));
    if (!news) {
      await this.index(between);
      news = await this.eventsAfter(await this.read(this.url), this.last.id);
      assert.ok(news, 'the cutoff is in the log');
    }
    for (const event of news.events) {
      assert.ok(!this.seen.has(event.order), `order ${event.order} came twice`);
      this.seen.set(event.order, event);
      this.members[event.type === 'Deletion' ? 'delete' : 'add'](event.changed);
    }
    this.last = news.events.at(-1) ?? news.found;
    return news.events;
  }
}
