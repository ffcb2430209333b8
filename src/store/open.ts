import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Config } from '../config.js';
import { messageOf, Refusal } from '../errors.js';
import type { Database } from './database.js';
import { PostgresDatabase } from './postgres.js';
import { MAIN_FILE } from './sqlite-files.js';
import { SqliteDatabase } from './sqlite.js';

type Location = Pick<Config, 'DATA_DIR' | 'DATABASE_URL'>;

/** Opens the configured database for writing, creating and migrating it as needed. */
export async function openDatabase({ DATA_DIR, DATABASE_URL }: Location): Promise<Database> {
  if (!DATABASE_URL) return SqliteDatabase.open(DATA_DIR);
  try {
    return await PostgresDatabase.open(DATABASE_URL);
  } catch (error) {
    if (error instanceof Refusal && error.kind !== 'unavailable') throw error;
    const cause = error instanceof Refusal ? error.cause : error;
    throw new Refusal('unavailable', `The database in DATABASE_URL cannot be opened: ${messageOf(cause)}.`, { cause });
  }
}

/** Opens the configured database for reading, whether or not a service is running on it. */
export function attachDatabase({ DATA_DIR, DATABASE_URL }: Location): Database {
  if (DATABASE_URL) return new PostgresDatabase(DATABASE_URL);
  if (!existsSync(join(DATA_DIR, MAIN_FILE))) {
    throw new Refusal('not-found', `There is no database in ${DATA_DIR}. Set DATA_DIR as the service has it.`);
  }
  return SqliteDatabase.attach(DATA_DIR);
}
