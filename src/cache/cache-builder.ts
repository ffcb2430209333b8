import type { Cache, CacheLimits, Key } from './cache.js';
import { LocalCache } from './local-cache.js';
import { SynchronizedCache } from './synchronized-cache.js';

/** Makes builders of caches whose entries every node sees at once. Values must survive JSON. */
export type ClusterFactory = <V>() => CacheBuilder<string, V>;

const MILLIS_PER = { milliseconds: 1, seconds: 1000, minutes: 60_000, hours: 3_600_000, days: 86_400_000 };
export type TimeUnit = keyof typeof MILLIS_PER;

let clusterFactory: ClusterFactory | undefined;

function checkLimit(name: string, current: number, value: number): number {
  if (current !== -1) throw new Error(`${name} was already set to ${current}.`);
  if (!(value >= 0 && Number.isFinite(value))) throw new RangeError(`${name} must be 0 or more, not ${value}.`);
  return value;
}

export abstract class CacheBuilder<K, V> {
  protected readonly limits: CacheLimits<V> = { expireAfterWriteMillis: -1, maximumSize: -1 };

  /** Sets what `cluster` and `localClusterSync` use from now on, and gives the factory that it replaces. */
  static setClusterFactory(factory: ClusterFactory | undefined): ClusterFactory | undefined {
    const previous = clusterFactory;
    clusterFactory = factory;
    return previous;
  }

  /** For values that each node can compute by itself, and that never go stale. */
  static local<K extends Key, V>(): CacheBuilder<K, V> {
    return new LocalBuilder();
  }

  /** For values that all nodes must see at once, and may lose. Local if no cluster factory is set. */
  static cluster<V>(): CacheBuilder<string, V> {
    return clusterFactory ? clusterFactory<V>() : CacheBuilder.local();
  }

  /**
   * For values that each node loads by itself, from data that any node may change. A put or an invalidation reaches
   * the other nodes within the threshold; values never travel. Local if no cluster factory is set.
   */
  static localClusterSync<V>(thresholdMillis: number): CacheBuilder<string, V> {
    checkLimit('The synchronization threshold', -1, thresholdMillis);
    return clusterFactory ? new SynchronizedBuilder(clusterFactory, thresholdMillis) : CacheBuilder.local();
  }

  expireAfterWrite(duration: number, unit: TimeUnit = 'milliseconds'): this {
    const millis = duration * MILLIS_PER[unit];
    this.limits.expireAfterWriteMillis = checkLimit('The expiry', this.getExpireAfterWriteMillis(), millis);
    return this;
  }

  /** The most entries, or with `weigh` their greatest total weight. A cluster cache may ignore it. */
  maximumSize(size: number, weigh?: (value: V) => number): this {
    this.limits.maximumSize = Math.floor(checkLimit('The maximum size', this.getMaximumSize(), size));
    this.limits.weigh = weigh;
    return this;
  }

  /** Cluster caches with the same title share their entries. */
  abstract build(title: string): Cache<K, V>;

  /** -1 if not set. */
  protected getExpireAfterWriteMillis(): number {
    return this.limits.expireAfterWriteMillis;
  }

  /** -1 if not set. */
  protected getMaximumSize(): number {
    return this.limits.maximumSize;
  }
}

class LocalBuilder<K extends Key, V> extends CacheBuilder<K, V> {
  build(title: string): Cache<K, V> {
    return new LocalCache(title, this.limits);
  }
}

class SynchronizedBuilder<V> extends CacheBuilder<string, V> {
  constructor(
    private readonly factory: ClusterFactory,
    private readonly thresholdMillis: number,
  ) {
    super();
  }

  build(title: string): Cache<string, V> {
    const stamps = this.factory<string>();
    const expiry = this.getExpireAfterWriteMillis();
    // A stamp must outlive every value that was loaded before it.
    if (expiry !== -1) stamps.expireAfterWrite(expiry + MILLIS_PER.minutes);
    return new SynchronizedCache(title, this.limits, stamps.build(`${title} stamps`), this.thresholdMillis);
  }
}
