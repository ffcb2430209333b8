/** Starts on the next item while the caller works on this one. It never leaves that work running behind it. */
export async function* readAhead<T>(source: AsyncIterator<T>): AsyncGenerator<T> {
  let next = source.next();
  try {
    for (let result = await next; !result.done; result = await next) {
      next = source.next();
      next.catch(() => undefined); // The failure is raised when its turn comes.
      yield result.value;
    }
  } finally {
    await next.catch(() => undefined);
    await source.return?.();
  }
}
