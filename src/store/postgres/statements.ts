// Our one dialect of SQL, as PostgreSQL needs it.
import type pg from 'pg';
import { digest } from '../../common/crypto.js';
import type { Insert, Statement } from '../sql.js';

const BY_KEYS = /^(SELECT .+|DELETE) FROM (\w+) WHERE (.*?)(\w+) IN \(\?\*\)$/s;

/**
 * Turns `IN (?*)` into one look-up for each key. Given `= ANY`, version 15 reads a whole feed and filters it whenever
 * its statistics say that the feed is small, which they do for as long as one transaction is filling it.
 */
function withLookUps(source: string): string {
  if (!source.includes('IN (?*)')) return source;
  const match = BY_KEYS.exec(source);
  if (!match) throw new Error(`IN (?*) must end a SELECT or DELETE on one table: ${source}`);
  const [, verb, table, conditions, column] = match;
  const keys = `(SELECT DISTINCT unnest($${source.split('?').length - 1}::text[]) AS key) wanted`;
  // OFFSET keeps the planner from merging the subquery into a join of its own choice.
  const lookUps = (select: string): string =>
    `SELECT found.* FROM ${keys}, LATERAL (${select} FROM ${table} WHERE ${conditions}${column} = wanted.key OFFSET 0) found`;
  if (verb !== 'DELETE') return lookUps(verb!);
  return `DELETE FROM ${table} WHERE ctid = ANY(ARRAY(${lookUps('SELECT ctid')}))`;
}

const translations = new Map<string, { name: string; text: string }>();

function translate(source: string): { name: string; text: string } {
  let found = translations.get(source);
  if (!found) {
    let position = 0;
    const text = withLookUps(source).replace(/\?/g, () => `$${++position}`);
    found = { name: digest(text), text };
    translations.set(source, found);
  }
  return found;
}

/** A column with one value for all rows is sent once, and the others as arrays. */
function bulk({ table, columns, types, count, values, suffix }: Insert): pg.QueryConfig {
  const selected: string[] = [];
  const arrays: string[] = [];
  const names: string[] = [];
  for (const [at, type] of types.entries()) {
    const parameter = `$${at + 1}::${type === 'int' ? 'bigint' : 'text'}`;
    const isArray = Array.isArray(values[at]);
    selected.push(isArray ? `c${at}` : parameter);
    if (!isArray) continue;
    arrays.push(`${parameter}[]`);
    names.push(`c${at}`);
  }
  const isUniform = arrays.length === 0;
  const source = isUniform
    ? `generate_series(1, $${types.length + 1}::int)`
    : `unnest(${arrays.join()}) AS sent (${names.join()})`;
  const text = `INSERT INTO ${table} (${columns.join()}) SELECT ${selected.join()} FROM ${source} ${suffix}`;
  return { ...translate(text), values: isUniform ? [...values, count] : values };
}

/** A named statement, which each connection prepares once. */
export function queryOf(statement: Statement): pg.QueryConfig {
  return 'text' in statement ? { ...translate(statement.text), values: statement.params } : bulk(statement);
}
