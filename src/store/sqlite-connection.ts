import BetterSqlite from 'better-sqlite3';
import type { Insert, Outcome, Query, Statement, Value } from './sql.js';

export interface ConnectionOptions {
  file: string;
  pragmas: string[];
  /** How long to wait for a lock that another process holds. */
  busyMillis: number;
}

interface Prepared {
  statement: BetterSqlite.Statement<Value[], Value[]>;
  columns: string[] | undefined;
}

/** Rows per INSERT statement: enough to spread the cost of a call, and few enough to keep the statements small. */
const ROWS_PER_INSERT = 50;

/** One synchronous connection. The main thread and the worker threads all use this class. */
export class SqliteConnection {
  readonly #db: BetterSqlite.Database;
  readonly #prepared = new Map<string, Prepared>();

  constructor({ file, pragmas, busyMillis }: ConnectionOptions) {
    this.#db = new BetterSqlite(file, { timeout: busyMillis });
    try {
      for (const pragma of pragmas) this.#db.pragma(pragma);
    } catch (error) {
      this.#db.close();
      throw error;
    }
  }

  get inTransaction(): boolean {
    return this.#db.inTransaction;
  }

  execute(statement: Statement): Outcome {
    return 'text' in statement ? this.#query(statement) : this.#insert(statement);
  }

  close(): void {
    this.#db.close();
  }

  #query({ text, params }: Query): Outcome {
    const values = params.map((param) => (typeof param === 'object' && param !== null ? JSON.stringify(param) : param));
    return this.#run(text, values, () =>
      text
        .replaceAll('IN (?*)', 'IN (SELECT value FROM json_each(?))')
        .replaceAll('GREATEST(', 'max(')
        .replaceAll('LEAST(', 'min('),
    );
  }

  #insert(insert: Insert): Outcome {
    const { table, columns, values, suffix } = insert;
    const step = ROWS_PER_INSERT * columns.length;
    if (values.length > step && !this.inTransaction) return this.#db.transaction(() => this.#insert(insert))();
    const total: Outcome = { columns: [], rows: [], count: 0 };
    for (let start = 0; start < values.length; start += step) {
      const part = values.slice(start, start + step);
      const outcome = this.#run(`${table} ${columns.length} ${part.length} ${suffix}`, part, () => {
        const tuples = Array<string>(part.length / columns.length).fill(`(${columns.map(() => '?').join()})`);
        // OR FAIL spares a journal for each statement. A failure ends the whole transaction anyway.
        return `INSERT OR FAIL INTO ${table} (${columns.join()}) VALUES ${tuples.join()} ${suffix}`;
      });
      total.columns = outcome.columns;
      total.rows.push(...outcome.rows);
      total.count += outcome.count;
    }
    return total;
  }

  #run(key: string, values: Value[], text: () => string): Outcome {
    let prepared = this.#prepared.get(key);
    if (!prepared) {
      const statement = this.#db.prepare<Value[], Value[]>(text());
      prepared = {
        statement,
        columns: statement.reader
          ? statement
              .raw()
              .columns()
              .map(({ name }) => name)
          : undefined,
      };
      this.#prepared.set(key, prepared);
    }
    const { statement, columns } = prepared;
    if (!columns) return { columns: [], rows: [], count: statement.run(...values).changes };
    const rows = statement.all(...values);
    return { columns, rows, count: rows.length };
  }
}
