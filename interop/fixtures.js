import { listen } from '../test/support/machine.js';

/** So that a few dozen members make several base pages and several segments. */
export const SMALL_PAGES = { BASE_PAGE_SIZE: 5, CHANGELOG_PAGE_SIZE: 4 };
export const READER = { name: 'indexer', password: 'the indexer password' };
export const FORMATS = ['application/rdf+xml', 'text/turtle', 'application/ld+json'];

export const range = (from, to) => Array.from({ length: to - from }, (_, index) => from + index);

export function addReader(node) {
  return node.ok('POST', '/api/users', { ...READER, role: 'reader' });
}

/** A tool that serves its resources on loopback, because consumers fetch every member, and reports its changes. */
export class Tool {
  /** By URI. Every save gives a new one, so a replica that missed a modification differs. */
  titles = {};
  #saves = 0;

  static async start(t, node) {
    const tool = Object.assign(new Tool(), { node });
    tool.origin = await listen(t, (request, reply) => tool.#serve(tool.origin + request.url, reply));
    return tool;
  }

  #serve(uri, reply) {
    if (!this.titles[uri]) return reply.writeHead(404).end();
    reply.writeHead(200, { 'content-type': 'application/rdf+xml' }).end(
      `<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:dcterms="http://purl.org/dc/terms/">
        <rdf:Description rdf:about="${uri}"><dcterms:title>${this.titles[uri]}</dcterms:title></rdf:Description>
      </rdf:RDF>`,
    );
  }

  #rows(ids, type) {
    return ids.map((id) => ({ uri: `${this.origin}/r/${id}`, type }));
  }

  save(ids) {
    const rows = this.#rows(ids, 'modified');
    for (const { uri } of rows) this.titles[uri] = `Save ${++this.#saves}`;
    return this.node.post(rows);
  }

  remove(ids) {
    const rows = this.#rows(ids, 'deleted');
    for (const { uri } of rows) delete this.titles[uri];
    return this.node.post(rows);
  }

  /** A base of 23 members, and after its cutoff more than two segments with events of every type. */
  async fill() {
    await this.save(range(0, 23));
    await this.node.rebase();
    await this.save(range(20, 30));
    await this.remove([1, 21, 25]);
  }
}
