// The far end of SqliteThread: one connection that answers statements in the order they came.
import { parentPort, workerData } from 'node:worker_threads';
import { codeOf, messageOf } from '../errors.js';
import type { Outcome, Statement } from './sql.js';
import { SqliteConnection, type ConnectionOptions } from './sqlite-connection.js';

export type Request = { statement: Statement; needsTransaction: boolean } | 'close';
export type Reply = { outcome: Outcome } | { code: string; message: string };

const port = parentPort!;
let connection: SqliteConnection | undefined;

function answer(statement: Statement, needsTransaction: boolean): Reply {
  try {
    connection ??= new SqliteConnection(workerData as ConnectionOptions);
    // After some errors, a full disk among them, SQLite rolls back by itself. The next statement must not commit alone.
    if (needsTransaction && !connection.inTransaction) return { code: 'SQLITE_ABORT', message: 'transaction ended' };
    return { outcome: connection.execute(statement) };
  } catch (error) {
    return { code: codeOf(error), message: messageOf(error) };
  }
}

port.on('message', (request: Request) => {
  if (request !== 'close') return port.postMessage(answer(request.statement, request.needsTransaction));
  connection?.close();
  port.close();
});
