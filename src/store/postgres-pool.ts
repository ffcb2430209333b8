import pg from 'pg';
import { digest } from '../crypto.js';
import { codeOf, Refusal } from '../errors.js';
import { Mutex } from '../mutex.js';
import { unavailable } from './database.js';
import type { Insert, Outcome, Statement, Value } from './sql.js';

const CONNECT_MILLIS = 4000;

/**
 * Every query here follows an index, and a table can grow a thousandfold inside one transaction, long before the
 * planner's statistics follow. The keep-alives make the server notice a vanished node, and so free its locks.
 */
const SESSION = `
  SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_sort = off; SET jit = off;
  SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3;
  SET client_min_messages = warning;
  SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'`;

const types = new pg.TypeOverrides();
types.setTypeParser(pg.types.builtins.INT8, Number);
types.setTypeParser(pg.types.builtins.NUMERIC, Number);

const translations = new Map<string, { name: string; text: string }>();

function translate(source: string): { name: string; text: string } {
  let found = translations.get(source);
  if (!found) {
    let position = 0;
    const text = source.replaceAll('IN (?*)', '= ANY(?)').replace(/\?/g, () => `$${++position}`);
    translations.set(source, (found = { name: digest(text), text }));
  }
  return found;
}

function bulk({ table, columns, types, count, values, suffix }: Insert): pg.QueryConfig {
  const arrays = types.map((type) => (type === 'int' ? '?::bigint[]' : '?::text[]'));
  const text = `INSERT INTO ${table} (${columns.join()}) SELECT * FROM unnest(${arrays.join()}) ${suffix}`;
  // unnest pads the shorter arrays with NULL.
  const filled = values.map((column, at) =>
    Array.isArray(column) ? column : Array<Value>(column === null && at > 0 ? 0 : count).fill(column),
  );
  return { ...translate(text), values: filled };
}

function explain(error: unknown): unknown {
  if (!(error instanceof pg.DatabaseError)) return unavailable('The database cannot be reached', error);
  const code = codeOf(error);
  if (code === '22021') return new Refusal('invalid', 'The request holds a NUL character; remove it.');
  if (code === '53100') return unavailable('The disk is full, so nothing was stored; free some space', error);
  if (code === '55P03') return unavailable('Another transaction has locked the database', error);
  // Connections, authorization, read-only standbys, rollbacks, resources, shutdowns, and I/O.
  if (/^(08|25|28|3D|40|53|57|58)/.test(code)) return unavailable('The database is not available', error);
  return error;
}

/** A connection on loan from a pool. */
export interface Connection {
  execute: (statement: Statement) => Promise<Outcome>;
  /** Gives it back, or closes it if it has failed. */
  release: () => void;
  isBroken: () => boolean;
}

export class PostgresPool {
  readonly #pool: pg.Pool;
  readonly #prepared = new WeakSet<pg.PoolClient>();

  /**
   * @param waitMillis How long a caller may wait for a free connection; 0 is without end.
   * @param queryMillis How long a statement may go unanswered; 0 is without end.
   */
  constructor(url: string, size: number, limits: { waitMillis: number; queryMillis: number }) {
    // pg applies one time-out both to connecting and to queueing, so the client gets one of its own.
    class Client extends pg.Client {
      constructor(config?: pg.ClientConfig) {
        super({ ...config, connectionTimeoutMillis: CONNECT_MILLIS });
        this.on('error', () => undefined); // The statement in flight, or the next, reports the failure.
      }
    }
    this.#pool = new pg.Pool({
      Client,
      connectionString: url,
      application_name: 'oslc-feed',
      max: size,
      types,
      keepAlive: true,
      keepAliveInitialDelayMillis: 10_000,
      idleTimeoutMillis: 60_000,
      connectionTimeoutMillis: limits.waitMillis,
      query_timeout: limits.queryMillis || undefined,
    });
    this.#pool.on('error', () => undefined); // An idle connection died, and the pool has dropped it.
  }

  async connect(): Promise<Connection> {
    let client: pg.PoolClient | undefined;
    try {
      client = await this.#pool.connect();
      if (!this.#prepared.has(client)) await client.query(SESSION);
      this.#prepared.add(client);
      return lend(client);
    } catch (error) {
      client?.release(true);
      throw explain(error);
    }
  }

  readonly execute = async (statement: Statement): Promise<Outcome> => {
    const connection = await this.connect();
    try {
      return await connection.execute(statement);
    } finally {
      connection.release();
    }
  };

  close(): Promise<void> {
    return this.#pool.end();
  }
}

function lend(client: pg.PoolClient): Connection {
  let broken = false;
  const turns = new Mutex(); // Callers may send several statements without waiting, and pg takes one at a time.
  const onError = (): boolean => (broken = true);
  client.on('error', onError);

  async function execute(statement: Statement): Promise<Outcome> {
    // The server may not know of the failure, and would commit what came before it.
    if (broken) throw unavailable('The database cannot be reached', 'the connection has failed');
    const query = 'text' in statement ? { ...translate(statement.text), values: statement.params } : bulk(statement);
    try {
      const { fields, rows, rowCount } = await client.query<Value[]>({ ...query, rowMode: 'array' });
      return { columns: fields.map(({ name }) => name), rows, count: rowCount ?? 0 };
    } catch (error) {
      const explained = explain(error);
      broken ||= explained instanceof Refusal && explained.kind === 'unavailable';
      throw explained;
    }
  }
  return {
    execute: (statement) => turns.run('statement', () => execute(statement)),
    isBroken: () => broken,
    release: () => client.off('error', onError).release(broken),
  };
}
