import { CacheBuilder } from '../cache/cache-builder.js';
import { dayOf, SECOND } from '../clock.js';
import type { Context } from '../context.js';
import type { Sql } from '../store/sql.js';
import type { Control } from './control.js';

/** Whoever polls, whatever the credential. */
export interface Reader {
  /** Such as `consumer:KEY`, `user:NAME` or `token:ID`. */
  id: string;
  name: string;
}

/** The oldest and the newest order that one reply names. */
export interface Served {
  oldest: number;
  newest: number;
}

export interface ReaderState extends Reader {
  lastPoll: number;
  /** The newest order that it has been served. */
  seenOrder: number;
  /** The oldest retained order that it holds. Null if all that it was served is gone, so that it must re-index. */
  heldOrder: number | null;
}

const WEEK_DAYS = 7;
const LATEST_DAY = 'SELECT max(day) FROM holds latest WHERE latest.feed_id = h.feed_id AND latest.reader = h.reader';

/** Truncation takes this lock before it reads the holds. */
export const holdsLock = (feedId: number): string => `holds ${feedId}`;

/** Every reader of a feed, with what it was served in the week up to its last poll. */
export async function readersOf(activity: Sql, { feedId, firstOrder }: Control): Promise<ReaderState[]> {
  const readers = await activity.all<ReaderState>(
    `SELECT reader AS id, max(name) AS name, max(last_poll) AS last_poll, max(seen_order) AS seen_order,
       min(CASE WHEN seen_order >= ? THEN held_order END) AS held_order
     FROM holds h WHERE feed_id = ? AND day >= (${LATEST_DAY}) - ${WEEK_DAYS} GROUP BY reader ORDER BY reader`,
    firstOrder,
    feedId,
  );
  return readers.map((reader) => ({
    ...reader,
    heldOrder: reader.heldOrder && Math.max(reader.heldOrder, firstOrder),
  }));
}

/** A credential that is gone will not poll again. */
export async function dropHoldsOf(activity: Sql, reader: string): Promise<void> {
  await activity.run('DELETE FROM holds WHERE reader = ?', reader);
}

export async function sweepHolds(activity: Sql): Promise<void> {
  await activity.run(`DELETE FROM holds AS h WHERE day < (${LATEST_DAY}) - ${WEEK_DAYS}`);
}

/** Records what readers are served, so that truncation leaves it. */
export class Holds {
  /** Holds that this node has just stored. A reader that asks for the same again costs no write. */
  readonly #stored = CacheBuilder.local<string, Served>().expireAfterWrite(SECOND).maximumSize(10_000).build('holds');

  constructor(private readonly context: Context) {}

  /**
   * Call before replying. False means that a truncation got there first, and the reply must be worked out again.
   * @param reread Gives the control record as it is now.
   */
  async place(reader: Reader, control: Control, served: Served, reread: () => Promise<Control>): Promise<boolean> {
    const { db, clock } = this.context;
    const now = clock();
    const key = `${control.feedId} ${dayOf(now)} ${reader.id}`;
    const stored = await this.#stored.getIfPresent(key);
    if (stored && stored.oldest <= served.oldest && stored.newest >= served.newest) return true;
    const last = await db.activity.get<{ day: number; seenOrder: number }>(
      'SELECT day, seen_order FROM holds WHERE feed_id = ? AND reader = ? ORDER BY day DESC LIMIT 1',
      control.feedId,
      reader.id,
    );
    // The day never falls behind the reader's last one, or a clock that stepped back would void the hold.
    const day = Math.max(dayOf(now), last?.day ?? 0);
    // This poll ends the old hold of a reader that was away, just as it sets out to walk back to where it stopped.
    const isBack = last && day - last.day >= WEEK_DAYS && last.seenOrder >= control.firstOrder;
    const held = isBack ? Math.min(served.oldest, last.seenOrder) : served.oldest;
    await db.activity.run(
      `INSERT INTO holds VALUES (?, ?, ?, ?, ?, ?, ?)
       ON CONFLICT (feed_id, reader, day) DO UPDATE SET name = excluded.name, last_poll = excluded.last_poll,
         held_order = CASE WHEN holds.seen_order < ? THEN excluded.held_order
           ELSE LEAST(holds.held_order, excluded.held_order) END,
         seen_order = GREATEST(holds.seen_order, excluded.seen_order)`,
      ...[control.feedId, reader.id, day, reader.name, held, served.newest, now, control.firstOrder],
    );
    // A truncation that read the holds before this one was stored has ended after the wait, and shows in the record.
    await db.awaitLock(holdsLock(control.feedId));
    if ((await reread()).firstOrder > served.oldest) return false;
    const oldest = Math.min(served.oldest, stored?.oldest ?? Infinity);
    await this.#stored.put(key, { oldest, newest: Math.max(served.newest, stored?.newest ?? 0) });
    return true;
  }
}
