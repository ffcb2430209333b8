import type { Sql } from '../store/sql.js';
import type { FeedWriter } from '../trs/feed-writer.js';
import type { Resource } from '../trs/members.js';
import type { TrsStore } from '../trs/trs-store.js';
import { ResourceVariantByteStore } from './byte-store.js';

const KNOWN = 'SELECT uri, version FROM resources WHERE feed_id = ? AND (version IS NOT NULL OR absent = 1)';

/** A feed's stored versions: those that its events record and its snapshots are compared with. */
export class PersistentByteStore extends ResourceVariantByteStore {
  /** @param writer The transaction of a `run`. */
  constructor(
    private readonly trs: TrsStore,
    private readonly writer?: FeedWriter,
  ) {
    super();
  }

  async run<T>(action: (store: PersistentByteStore) => Promise<T>, signal?: AbortSignal): Promise<T> {
    signal?.throwIfAborted();
    if (this.writer) return action(this);
    return this.trs.createSynchronizer()(async (writer) => {
      const result = await action(new PersistentByteStore(this.trs, writer));
      signal?.throwIfAborted();
      return result;
    });
  }

  /** It holds nothing in memory, and the stored versions stay. */
  dispose(): void {}

  protected async read(uri: string): Promise<string | null | undefined> {
    const [sql, feedId] = await this.#source();
    return (await sql.get<Resource>(`${KNOWN} AND uri = ?`, feedId, uri))?.version;
  }

  protected async write(uris: string[], version: string | null | undefined): Promise<void> {
    const { writer } = this;
    if (!writer) return this.run((store) => store.write(uris, version));
    await writer.load(uris.map((uri) => ({ uri })));
    for (const uri of uris) writer.resource(uri);
    await writer.versions.write(uris, version);
    await writer.flush();
  }

  protected async scan(from: string, to: string, limit: number): Promise<[string, string | null][]> {
    const [sql, feedId] = await this.#source();
    const found = await sql.all<Resource>(
      `${KNOWN} AND uri >= ? AND uri < ? ORDER BY uri LIMIT ?`,
      feedId,
      from,
      to,
      limit,
    );
    return found.map(({ uri, version }) => [uri, version]);
  }

  async #source(): Promise<[Sql, number]> {
    if (this.writer) return [this.writer.tx, this.writer.control.feedId];
    return [this.trs.context.db.scan, (await this.trs.getControl()).feedId];
  }
}
