/** Named locks within one process, granted in the order of asking. */
export class Mutex {
  readonly #tails = new Map<string, Promise<void>>();

  isHeld(name: string): boolean {
    return this.#tails.has(name);
  }

  /** Waits for the lock, and gives the function that frees it. */
  async acquire(name: string): Promise<() => void> {
    const before = this.#tails.get(name);
    let free!: () => void;
    const tail = new Promise<void>((resolve) => (free = resolve));
    this.#tails.set(name, tail);
    await before;
    return () => {
      if (this.#tails.get(name) === tail) this.#tails.delete(name);
      free();
    };
  }

  async run<T>(name: string, work: () => Promise<T>): Promise<T> {
    const release = await this.acquire(name);
    try {
      return await work();
    } finally {
      release();
    }
  }
}
