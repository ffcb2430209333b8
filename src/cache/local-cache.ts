import { LRUCache } from 'lru-cache';
import { Cache, type CacheLimits, type Key } from './cache.js';

/** In this process's memory. Past its size it drops the entries that were used least recently. */
export class LocalCache<K extends Key, V> extends Cache<K, V> {
  /** Undefined when a limit of zero leaves no room or no time for any entry. */
  readonly #entries: LRUCache<K, { value: V }> | undefined;

  constructor(title: string, { expireAfterWriteMillis, maximumSize, weigh }: CacheLimits<V>) {
    super(title);
    if (expireAfterWriteMillis === 0 || maximumSize === 0) return;
    this.#entries = new LRUCache({
      ttl: Math.max(0, Math.ceil(expireAfterWriteMillis)),
      ttlResolution: 0,
      maxSize: maximumSize === -1 ? Number.MAX_SAFE_INTEGER : maximumSize,
      sizeCalculation: ({ value }) => Math.max(1, weigh?.(value) ?? 1),
    });
  }

  async getIfPresent(key: K): Promise<V | undefined> {
    return this.#entries?.get(key)?.value;
  }

  protected async write(key: K, value: V): Promise<void> {
    this.#entries?.set(key, { value });
  }

  protected async remove(key: K): Promise<void> {
    this.#entries?.delete(key);
  }

  protected async clear(): Promise<void> {
    this.#entries?.clear();
  }
}
