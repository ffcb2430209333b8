import { messageOf, Refusal } from '../errors.js';
import { Sql, type Execute } from './sql.js';

export class Transaction extends Sql {
  /**
   * @param lock Waits for a lock that all nodes share, and holds it until the transaction ends, however it ends.
   * @param activity The activity tables. In SQLite they lie outside the transaction, so write them last.
   */
  constructor(
    execute: Execute,
    readonly lock: (name: string) => Promise<void>,
    readonly activity: Sql,
  ) {
    // Several statements may be under way. Those after a failure fail too, and only the first error tells why.
    let failure: unknown;
    super(async (statement) => {
      try {
        return await execute(statement);
      } catch (error) {
        throw (failure ??= error);
      }
    });
  }
}

/** All that differs between the engines. Every rule is written above this interface, once. */
export interface Database {
  readonly engine: 'sqlite' | 'postgres';
  /** Reads that an index bounds. They see every finished transaction, and wait for none. */
  readonly read: Sql;
  /** Reads that may take long. They hold up neither polls nor writes. */
  readonly scan: Sql;
  /** Reads and writes of the activity tables. A write survives a crash of the process and waits for no long job. */
  readonly activity: Sql;

  /** All or nothing, and on disk when it resolves. Never start one inside another. */
  write<T>(work: (tx: Transaction) => Promise<T>): Promise<T>;
  /** Reads that all see the same moment, however long they take. */
  snapshot<T>(work: (main: Sql, activity: Sql) => Promise<T>): Promise<T>;
  /** Takes a lock that all nodes share, if it is free. It ends when released, or when this process dies. */
  tryLock(name: string): Promise<(() => Promise<void>) | undefined>;
  /** Resolves once the transaction that holds this lock now, if any, has ended. */
  awaitLock(name: string): Promise<void>;
  /** Whether another process is serving this database. */
  isServedElsewhere(): Promise<boolean>;
  close(): Promise<void>;
}

/** A failure of the database that may pass, so that the caller should try again. */
export function unavailable(reason: string, cause: unknown): Refusal {
  return new Refusal('unavailable', `${reason} (${messageOf(cause)}). Send the request again shortly.`, { cause });
}
