import { codeOf } from '../errors.js';
import { MIB } from '../limits.js';
import { Mutex } from '../mutex.js';
import { Transaction, unavailable, type Database } from './database.js';
import { migrate } from './migrate.js';
import { Sql, type Execute } from './sql.js';
import { SqliteConnection } from './sqlite-connection.js';
import {
  ACTIVITY_FILE,
  checkFiles,
  claimDirectory,
  createPrivateFile,
  MAIN_FILE,
  makeDataDir,
} from './sqlite-files.js';
import { SqliteThread } from './sqlite-thread.js';

const WAL = ['journal_mode = WAL', `journal_size_limit = ${64 * MIB}`];
/** NORMAL, SQLite's default under WAL, can lose acknowledged commits at a power cut. */
const WRITER = [...WAL, 'synchronous = FULL', 'temp_store = FILE', 'cache_size = -16000', 'wal_autocheckpoint = 4000'];
const READER = ['query_only = ON', 'cache_size = -4000'];
const THREAD_BUSY_MILLIS = 5000;
/** A wait on the main thread stops every request, so it is brief. */
const MAIN_BUSY_MILLIS = 250;

function explain(error: unknown): unknown {
  const code = codeOf(error);
  if (code === 'SQLITE_FULL') return unavailable('The disk is full, so nothing was stored; free some space', error);
  if (/^SQLITE_(BUSY|LOCKED)/.test(code)) return unavailable('Another program has locked the database', error);
  if (/^SQLITE_(IOERR|CANTOPEN|READONLY|NOMEM|ABORT|PROTOCOL|CORRUPT|NOTADB)/.test(code)) {
    return unavailable('The database files cannot be read or written; check the disk and its free space', error);
  }
  return error;
}

function explained(execute: Execute): Execute {
  return async (statement) => {
    try {
      return await execute(statement);
    } catch (error) {
      throw explain(error);
    }
  };
}

function sqlOn(thread: SqliteThread): Sql {
  return new Sql(explained((statement) => thread.execute(statement)));
}

async function inTransaction<T>(sql: Sql, begin: string, work: () => Promise<T>): Promise<T> {
  await sql.run(begin);
  try {
    const result = await work();
    await sql.run('COMMIT');
    return result;
  } catch (error) {
    await sql.run('ROLLBACK').catch(() => undefined); // SQLite may have rolled back already.
    throw error;
  }
}

/**
 * Two files in one directory. Writes to the main file queue for one worker thread, while the main thread reads it
 * through the write-ahead log and writes the activity file. One process serves a directory, so locks live in memory.
 */
export class SqliteDatabase implements Database {
  readonly engine = 'sqlite';
  readonly read: Sql;
  readonly scan: Sql;
  readonly activity: Sql;
  readonly #locks = new Mutex();
  readonly #writer: SqliteThread;
  readonly #scanner: SqliteThread;
  readonly #read: Execute;
  #reader: SqliteConnection | undefined;
  #activity: SqliteConnection | undefined;
  #closed = false;

  private constructor(
    private readonly directory: string,
    private readonly claim: SqliteConnection | undefined,
  ) {
    const file = createPrivateFile(directory, MAIN_FILE);
    this.#writer = new SqliteThread({ file, pragmas: WRITER, busyMillis: THREAD_BUSY_MILLIS });
    this.#scanner = new SqliteThread({ file, pragmas: READER, busyMillis: THREAD_BUSY_MILLIS });
    this.scan = new Sql(this.#whileOpen((statement) => this.#scanner.execute(statement)));
    this.#read = this.#whileOpen((statement) => {
      this.#reader ??= new SqliteConnection({ file, pragmas: READER, busyMillis: MAIN_BUSY_MILLIS });
      return this.#reader.execute(statement);
    });
    this.read = new Sql(this.#read);
    const activity = this.#whileOpen((statement) => {
      this.#activity ??= new SqliteConnection({
        file: createPrivateFile(directory, ACTIVITY_FILE),
        pragmas: [...WAL, 'synchronous = NORMAL', 'cache_size = -4000', 'wal_autocheckpoint = 4000'],
        busyMillis: MAIN_BUSY_MILLIS,
      });
      return this.#activity.execute(statement);
    });
    this.activity = new Sql(activity);
  }

  /** Claims the directory, checks its files, and migrates them. */
  static async open(directory: string): Promise<SqliteDatabase> {
    makeDataDir(directory);
    const claim = claimDirectory(directory);
    let db: SqliteDatabase | undefined;
    try {
      checkFiles(directory);
      const { activity } = (db = new SqliteDatabase(directory, claim));
      await db.write((tx) => migrate(tx, 'main', 'sqlite'));
      await inTransaction(activity, 'BEGIN IMMEDIATE', () => migrate(activity, 'activity', 'sqlite'));
      return db;
    } catch (error) {
      await (db ? db.close() : claim.close());
      throw explain(error);
    }
  }

  /** For reading beside a running service: no claim and no migration. */
  static attach(directory: string): SqliteDatabase {
    return new SqliteDatabase(directory, undefined);
  }

  write<T>(work: (tx: Transaction) => Promise<T>): Promise<T> {
    return this.#locks.run('writer', async () => {
      const releases = new Map<string, () => void>();
      const lock = async (name: string): Promise<void> => {
        if (!releases.has(name)) releases.set(name, await this.#locks.acquire(name));
      };
      let begun: Promise<unknown> | undefined;
      // Nothing waits for BEGIN: the thread refuses the statements behind it if it has failed.
      const execute = this.#whileOpen(async (statement) => {
        begun ??= this.#writer.execute({ text: 'BEGIN IMMEDIATE', params: [] });
        return (await Promise.all([begun, this.#writer.execute(statement, true)]))[1];
      });
      // No one else writes while this runs, so until its first statement the reader sees what it would.
      const glance: Execute = (statement) => (begun ? execute : this.#read)(statement);
      const tx = new Transaction({ execute, glance, lock, activity: this.activity });
      try {
        const result = await work(tx);
        await tx.run('COMMIT');
        return result;
      } catch (error) {
        if (begun) await this.#writer.execute({ text: 'ROLLBACK', params: [] }, true).catch(() => undefined);
        throw error;
      } finally {
        for (const release of releases.values()) release();
      }
    });
  }

  async snapshot<T>(work: (main: Sql, activity: Sql) => Promise<T>): Promise<T> {
    const threads = [MAIN_FILE, ACTIVITY_FILE].map((name) => {
      const file = createPrivateFile(this.directory, name);
      return new SqliteThread({ file, pragmas: READER, busyMillis: THREAD_BUSY_MILLIS });
    });
    try {
      const [main, activity] = threads.map(sqlOn) as [Sql, Sql];
      return await inTransaction(main, 'BEGIN', () => inTransaction(activity, 'BEGIN', () => work(main, activity)));
    } finally {
      await Promise.all(threads.map((thread) => thread.close()));
    }
  }

  async tryLock(name: string): Promise<(() => Promise<void>) | undefined> {
    if (this.#locks.isHeld(name)) return undefined;
    const release = await this.#locks.acquire(name);
    return async () => release();
  }

  async awaitLock(name: string): Promise<void> {
    (await this.#locks.acquire(name))();
  }

  /** Opening it would have failed. */
  async isServedElsewhere(): Promise<boolean> {
    return false;
  }

  async close(): Promise<void> {
    await this.#locks.run('writer', async () => (this.#closed = true));
    this.#reader?.close();
    this.#activity?.close();
    await this.#scanner.close();
    await this.#writer.close();
    this.claim?.close();
  }

  #whileOpen(execute: Execute): Execute {
    return explained((statement) => {
      if (this.#closed) throw unavailable('The service is stopping', 'database closed');
      return execute(statement);
    });
  }
}
