import type { Sql, Table } from '../store/sql.js';

/** A base is only a cutoff event and the highest member id at that moment, so making one takes constant time. */
export interface Base {
  feedId: number;
  baseId: string;
  cutoffOrder: number;
  cutoffTag: string;
  lastMemberId: number;
  createdAt: number;
}

export const BASES: Table<Base> = {
  name: 'bases',
  columns: {
    feedId: 'int',
    baseId: 'text',
    cutoffOrder: 'int',
    cutoffTag: 'text',
    lastMemberId: 'int',
    createdAt: 'int',
  },
};

export function findBase(sql: Sql, feedId: number, baseId: string): Promise<Base | undefined> {
  return sql.get('SELECT * FROM bases WHERE feed_id = ? AND base_id = ?', feedId, baseId);
}

/** The base's members from an id on that are still live, and the id that starts the next page. */
export async function readBasePage(
  sql: Sql,
  base: Base,
  start: number,
  size: number,
): Promise<{ uris: string[]; next: number | undefined }> {
  const members = await sql.all<{ memberId: number; uri: string }>(
    'SELECT member_id, uri FROM resources WHERE feed_id = ? AND member_id BETWEEN ? AND ? ORDER BY member_id LIMIT ?',
    base.feedId,
    start,
    base.lastMemberId,
    size + 1,
  );
  return { uris: members.slice(0, size).map(({ uri }) => uri), next: members[size]?.memberId };
}

/** The cutoff of the newest base that was made by a given time, or 0. */
export async function cutoffAt(sql: Sql, feedId: number, time: number): Promise<number> {
  const text = 'SELECT max(cutoff_order) FROM bases WHERE feed_id = ? AND created_at <= ?';
  return (await sql.value<number | null>(text, feedId, time)) ?? 0;
}
