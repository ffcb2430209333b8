export type Depth = 0 | 1 | 'infinite';
/** By URI: the version, or null for a resource that is known not to exist. */
export type Versions = Map<string, string | null>;

const PAGE = 1000;

/** The range of URIs below a resource, in byte order. The empty URI is the root above every host. */
function rangeBelow(uri: string): [from: string, to: string] {
  if (uri === '') return ['', '~'];
  const parent = uri.replace(/\/$/, '');
  return [`${parent}/`, `${parent}0`]; // "0" follows "/".
}

/** The step from a prefix towards a URI: the URI itself, or the folder that it lies in, which ends with a slash. */
function childTowards(prefix: string, uri: string): string {
  const folder = prefix === '' ? /^[^/?#]*\/\/[^/?#]*\// : /^[^/?#]*\//;
  const step = folder.exec(uri.slice(prefix.length));
  return step ? prefix + step[0] : uri;
}

/**
 * The last known version of each resource. "Known not to exist" differs from "never seen", and resources form a tree
 * by their paths. A version is opaque text.
 */
export abstract class ResourceVariantByteStore {
  /** Undefined if never seen or flushed, null if known not to exist. */
  protected abstract read(uri: string): Promise<string | null | undefined>;
  protected abstract write(uris: string[], version: string | null | undefined): Promise<void>;
  /** Known resources from one URI up to another, in byte order. */
  protected abstract scan(from: string, to: string, limit: number): Promise<[string, string | null][]>;
  /** Makes the action's changes together, or none of them if it fails or the signal is aborted. */
  abstract run<T>(action: (store: ResourceVariantByteStore) => Promise<T>, signal?: AbortSignal): Promise<T>;
  /** Frees what it holds in memory. */
  abstract dispose(): void;

  /** Null if no version is stored; `isVariantKnown` tells why. */
  async getBytes(uri: string): Promise<string | null> {
    return (await this.read(uri)) ?? null;
  }

  async isVariantKnown(uri: string): Promise<boolean> {
    return (await this.read(uri)) !== undefined;
  }

  /** True if that changed anything. */
  setBytes(uri: string, version: string): Promise<boolean> {
    return this.#replace(uri, version);
  }

  /** Records that the resource does not exist. True if that changed anything. */
  deleteBytes(uri: string): Promise<boolean> {
    return this.#replace(uri, null);
  }

  /** Forgets the resource and, to a depth, those below it. True if anything was known of them. */
  flushBytes(uri: string, depth: Depth): Promise<boolean> {
    return this.run(async (store) => {
      let changed = await store.#replace(uri, undefined);
      const [prefix, end] = rangeBelow(uri);
      for (let from = prefix; depth !== 0;) {
        const uris = (await store.scan(from, end, PAGE)).map(([found]) => found);
        if (uris.length === 0) break;
        const reached = uris.filter((found) => depth === 'infinite' || childTowards(prefix, found) === found);
        await store.write(reached, undefined);
        changed ||= reached.length > 0;
        from = `${uris.at(-1)} `; // No URI holds a space, or anything lower.
      }
      return changed;
    });
  }

  /** The children that have a version, and the folders that lead to some, in byte order and after a given child. */
  async *members(uri: string, after = ''): AsyncGenerator<string> {
    const [prefix, end] = rangeBelow(uri);
    const past = (child: string): string =>
      child.endsWith('/') && !/[?#]/.test(child) ? rangeBelow(child)[1] : `${child} `;
    let from = after.startsWith(prefix) && after !== '' ? past(after) : `${prefix} `;
    for (let last = after; ;) {
      const entries = await this.scan(from, end, PAGE);
      if (entries.length === 0) return;
      for (const [found, version] of entries) {
        const child = childTowards(prefix, found);
        if (version !== null && child !== last) yield (last = child);
        from = child === last ? past(child) : `${found} `;
      }
    }
  }

  async #replace(uri: string, version: string | null | undefined): Promise<boolean> {
    if ((await this.read(uri)) === version) return false;
    await this.write([uri], version);
    return true;
  }
}

/** Keeps versions in a map, for as long as it lives. */
export class MemoryByteStore extends ResourceVariantByteStore {
  constructor(private readonly versions: Versions = new Map()) {
    super();
  }

  async run<T>(action: (store: ResourceVariantByteStore) => Promise<T>, signal?: AbortSignal): Promise<T> {
    signal?.throwIfAborted();
    const draft = new Map(this.versions);
    const result = await action(new MemoryByteStore(draft));
    signal?.throwIfAborted();
    this.versions.clear();
    for (const [uri, version] of draft) this.versions.set(uri, version);
    return result;
  }

  dispose(): void {
    this.versions.clear();
  }

  protected async read(uri: string): Promise<string | null | undefined> {
    return this.versions.get(uri);
  }

  async write(uris: string[], version: string | null | undefined): Promise<void> {
    for (const uri of uris) {
      if (version === undefined) this.versions.delete(uri);
      else this.versions.set(uri, version);
    }
  }

  protected async scan(from: string, to: string, limit: number): Promise<[string, string | null][]> {
    const compare = (a: string, b: string): number => Buffer.compare(Buffer.from(a), Buffer.from(b));
    const inRange = [...this.versions].filter(([uri]) => compare(uri, from) >= 0 && compare(uri, to) < 0);
    return inRange.sort(([a], [b]) => compare(a, b)).slice(0, limit);
  }
}
