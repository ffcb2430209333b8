import { Mutex } from '../mutex.js';
import { Transaction, type Database } from './database.js';
import { migrate } from './migrate.js';
import { PostgresPool, type Connection } from './postgres-pool.js';
import { Sql } from './sql.js';

/** Advisory locks span the database, and installations may share one by schema. */
const LOCK_KEY = "hashtextextended(current_schema() || ' ' || ?, 0)";
/** Every node shares this lock from its first scheduled job on. */
const SERVING = 'serving';
const QUICK = { waitMillis: 5000, queryMillis: 10_000 };
const PATIENT = { waitMillis: 0, queryMillis: 0 };

/** Any number of nodes on one primary. Polls have a pool of their own, so queued writes cannot starve them. */
export class PostgresDatabase implements Database {
  readonly engine = 'postgres';
  readonly read: Sql;
  readonly scan: Sql;
  readonly activity: Sql;
  readonly #quick: PostgresPool;
  readonly #slow: PostgresPool;
  readonly #writes: PostgresPool;
  readonly #held = new Set<string>();
  readonly #mutex = new Mutex();
  #lockConnection: Connection | undefined;

  /** Connects on first use, and does not migrate. */
  constructor(url: string) {
    this.#quick = new PostgresPool(url, 9, QUICK);
    this.#slow = new PostgresPool(url, 2, PATIENT);
    this.#writes = new PostgresPool(url, 8, PATIENT);
    this.read = this.activity = new Sql(this.#quick.execute);
    this.scan = new Sql(this.#slow.execute);
  }

  static async open(url: string): Promise<PostgresDatabase> {
    const db = new PostgresDatabase(url);
    try {
      await db.write(async (tx) => {
        await tx.lock('migrations');
        await migrate(tx, 'main', 'postgres');
        await migrate(tx, 'activity', 'postgres');
      });
      return db;
    } catch (error) {
      await db.close();
      throw error;
    }
  }

  write<T>(work: (tx: Transaction) => Promise<T>): Promise<T> {
    // Each statement must see what the lock's last holder committed.
    return this.#inTransaction(this.#writes, 'BEGIN ISOLATION LEVEL READ COMMITTED', async (sql, { execute }) => {
      // A node that hangs with a lock loses it. Our own locks are worth any wait; a stranger's on a table is not.
      await sql.run(
        "SELECT set_config('lock_timeout', '5s', true), set_config('idle_in_transaction_session_timeout', '60s', true)",
      );
      const lock = async (name: string): Promise<void> => {
        if (await sql.value(`SELECT pg_try_advisory_xact_lock(${LOCK_KEY})::int`, name)) return;
        await sql.run('SET LOCAL lock_timeout = 0');
        await sql.run(`SELECT pg_advisory_xact_lock(${LOCK_KEY})`, name);
        await sql.run("SET LOCAL lock_timeout = '5s'");
      };
      const tx = new Transaction({ execute, lock });
      const result = await work(tx);
      await tx.run('COMMIT');
      return result;
    });
  }

  snapshot<T>(work: (main: Sql, activity: Sql) => Promise<T>): Promise<T> {
    return this.#inTransaction(this.#slow, 'BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY', async (sql) => {
      const result = await work(sql, sql);
      await sql.run('COMMIT');
      return result;
    });
  }

  /** One connection holds all of this node's locks. PostgreSQL would grant it a lock twice, so the set says no. */
  async tryLock(name: string): Promise<(() => Promise<void>) | undefined> {
    if (this.#held.has(name)) return undefined;
    this.#held.add(name);
    let granted = false;
    try {
      granted = (await this.#onLockConnection(`SELECT pg_try_advisory_lock(${LOCK_KEY})::int`, name)) === 1;
    } finally {
      if (!granted) this.#held.delete(name);
    }
    if (!granted) return undefined;
    return async () => {
      // If this fails the connection is gone, and the lock with it.
      await this.#onLockConnection(`SELECT pg_advisory_unlock(${LOCK_KEY})::int`, name).catch(() => undefined);
      this.#held.delete(name);
    };
  }

  async awaitLock(name: string): Promise<void> {
    await this.read.run(`SELECT pg_advisory_xact_lock_shared(${LOCK_KEY})`, name);
  }

  async isServedElsewhere(): Promise<boolean> {
    return !(await this.read.value(`SELECT pg_try_advisory_xact_lock(${LOCK_KEY})::int`, SERVING));
  }

  async close(): Promise<void> {
    this.#dropLockConnection();
    await Promise.all([this.#quick, this.#slow, this.#writes].map((pool) => pool.close()));
  }

  #onLockConnection(text: string, name: string): Promise<unknown> {
    return this.#mutex.run('lock connection', async () => {
      const connection = this.#lockConnection?.isBroken() === false ? this.#lockConnection : await this.#reconnect();
      try {
        return await new Sql(connection.execute).value(text, name);
      } finally {
        if (connection.isBroken()) this.#dropLockConnection();
      }
    });
  }

  async #reconnect(): Promise<Connection> {
    this.#dropLockConnection();
    const connection = (this.#lockConnection = await this.#quick.connect());
    await new Sql(connection.execute).run(`SELECT pg_advisory_lock_shared(${LOCK_KEY})`, SERVING);
    return connection;
  }

  #dropLockConnection(): void {
    this.#lockConnection?.release();
    this.#lockConnection = undefined;
  }

  /** The work commits. If it fails, this rolls back. */
  async #inTransaction<T>(
    pool: PostgresPool,
    begin: string,
    work: (sql: Sql, connection: Connection) => Promise<T>,
  ): Promise<T> {
    const connection = await pool.connect();
    const sql = new Sql(connection.execute);
    try {
      await sql.run(begin);
      return await work(sql, connection);
    } catch (error) {
      // A broken connection is closed on release, which rolls back too.
      if (!connection.isBroken()) await sql.run('ROLLBACK').catch(() => undefined);
      throw error;
    } finally {
      connection.release();
    }
  }
}
