export type Key = NonNullable<unknown>;

/** What a builder was told. -1 means not set. */
export interface CacheLimits<V> {
  expireAfterWriteMillis: number;
  maximumSize: number;
  /** What an entry counts for against the maximum size. Without it, each counts 1. */
  weigh?: (value: V) => number;
}

/** A cache holds no `undefined`: a loader that finds nothing is asked again next time. */
export abstract class Cache<K, V> {
  hits = 0;
  misses = 0;
  readonly #loading = new Map<K, Promise<V | undefined>>();

  constructor(readonly title: string) {}

  abstract getIfPresent(key: K): Promise<V | undefined>;
  protected abstract write(key: K, value: V): Promise<void>;
  protected abstract remove(key: K): Promise<void>;
  protected abstract clear(): Promise<void>;

  /** Concurrent callers share one load. A load that an invalidation overtakes is not kept. */
  async get<Loaded extends V | undefined>(key: K, load: () => Promise<Loaded>): Promise<V | Loaded> {
    const present = await this.getIfPresent(key);
    const pending = present === undefined ? this.#loading.get(key) : undefined;
    if (present !== undefined || pending) {
      this.hits++;
      return (pending ?? present) as V | Promise<Loaded>;
    }
    this.misses++;
    const loading = load();
    this.#loading.set(key, loading);
    try {
      const value = await loading;
      if (value !== undefined && this.#loading.get(key) === loading) await this.write(key, value);
      return value;
    } finally {
      if (this.#loading.get(key) === loading) this.#loading.delete(key);
    }
  }

  put(key: K, value: V): Promise<void> {
    this.#loading.delete(key);
    return this.write(key, value);
  }

  invalidate(key: K): Promise<void> {
    this.#loading.delete(key);
    return this.remove(key);
  }

  invalidateAll(): Promise<void> {
    this.#loading.clear();
    return this.clear();
  }
}
