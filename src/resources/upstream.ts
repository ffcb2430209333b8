import { join } from 'node:path';
import { MINUTE } from '../clock.js';
import type { Context } from '../context.js';
import { digest, etagOf } from '../crypto.js';
import { codeOf, Refusal } from '../errors.js';
import { parseContentType } from '../input/content-type.js';
import { LIMITS, MIB } from '../limits.js';
import type { Friends } from '../oauth/friends.js';
import { send, type OutboundReply } from '../outbound.js';
import { unavailable } from '../store/database.js';
import type { Feed } from '../trs/feeds.js';
import type { Member } from '../trs/members.js';
import { Uris } from '../uris.js';
import { CachedResourceVariant, type Storage } from './cached-resource-variant.js';
import { canEscape, resourcesRoot } from './resource-url.js';
import { VariantCache } from './variant-cache.js';

class UpstreamVariant extends CachedResourceVariant {
  #mediaType = '';

  constructor(
    cache: VariantCache,
    private readonly path: string,
    private readonly request: () => Promise<OutboundReply>,
  ) {
    super(cache);
  }

  get etag(): string {
    return etagOf(this.path);
  }

  async open(): Promise<Storage & { contentType: string }> {
    const storage = (await this.getStorage())!;
    const mediaType = (this.getCachedHandle() ?? this).#mediaType || 'application/octet-stream';
    return { ...storage, contentType: storage.charset ? `${mediaType}; charset=${storage.charset}` : mediaType };
  }

  protected getCacheId(): string {
    return 'upstream';
  }

  protected getCachePath(): string {
    return this.path;
  }

  protected async fetchContents(): Promise<void> {
    const reply = await this.request();
    // Never a 404: a consumer would take it for a deletion that the feed has not announced.
    if (reply.status !== 200) {
      await reply.discard();
      throw new Refusal('upstream-failed', `The upstream answered ${reply.status}; check it, and the feed's settings.`);
    }
    ({ mediaType: this.#mediaType, charset: this.charset } = parseContentType(reply.headers.get('content-type')));
    try {
      await this.setContents(reply.body);
    } catch (error) {
      await reply.discard();
      throw codeOf(error).startsWith('E') ? unavailable('The upstream cache cannot be written', error) : error;
    }
    this.cacheHandle();
  }
}

/** Serves members from the application behind a feed, fetching each version once. */
export class Upstreams {
  readonly cache: VariantCache;

  constructor(
    private readonly context: Context,
    private readonly friends: Friends,
  ) {
    const { DATA_DIR, UPSTREAM_CACHE_MB, UPSTREAM_IDLE_MINUTES } = context.config;
    const limits = { maxBytes: UPSTREAM_CACHE_MB * MIB, idleMillis: UPSTREAM_IDLE_MINUTES * MINUTE };
    this.cache = new VariantCache(join(DATA_DIR, 'cache'), limits);
  }

  /** A variant is named by the member's last event, so each event ends it, at every node. */
  async variantOf(feed: Feed, member: Member, accept: string): Promise<UpstreamVariant> {
    const { db, uris } = this.context;
    const { upstream } = feed;
    if (upstream === null) {
      throw new Refusal(
        'upstream-failed',
        'This member is not hosted, and its feed has no upstream; set one, or PUT the resource.',
      );
    }
    const url = `${upstream}/${member.uri.slice(resourcesRoot(uris, feed.name).length)}`;
    // A restored copy repeats orders, so the event's tag goes in too, for as long as the log has it.
    const text = 'SELECT tag FROM events WHERE feed_id = ? AND event_order = ?';
    const tag = await db.read.value<string>(text, feed.feedId, member.changedOrder);
    const settings = digest(JSON.stringify([feed.feedId, feed.upstreamHeaders, feed.upstreamFriend]));
    const path = `${url} ${accept} ${member.changedOrder} ${tag} ${settings}`;
    return new UpstreamVariant(this.cache, path, () => this.#request(feed, new Uris(upstream), url, accept));
  }

  async #request(feed: Feed, upstream: Uris, url: string, accept: string): Promise<OutboundReply> {
    const { config } = this.context;
    const friend = feed.upstreamFriend === null ? undefined : await this.friends.signerOf(feed.upstreamFriend);
    const fixed = Object.entries(feed.upstreamHeaders ?? {}).map(
      ([name, value]) => [name.toLowerCase(), value] as const,
    );
    return send({
      url,
      peer: 'The upstream',
      headers: (to) => ({
        accept,
        'oslc-core-version': '2.0',
        ...Object.fromEntries(fixed),
        ...friend?.headers('GET', to),
      }),
      mayReach: (to) => upstream.isLocalResource(to.href) && !canEscape(to.pathname) && (friend?.mayReach(to) ?? true),
      timeoutSeconds: config.UPSTREAM_TIMEOUT_SECONDS,
      maxBytes: Math.min(LIMITS.upstreamBytes, config.UPSTREAM_CACHE_MB * MIB),
    });
  }
}
