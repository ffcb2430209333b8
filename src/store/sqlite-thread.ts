import { Worker } from 'node:worker_threads';
import type { Outcome, Statement } from './sql.js';
import type { ConnectionOptions } from './sqlite-connection.js';
import type { Reply, Request } from './sqlite-worker.js';

/** A connection on a thread of its own, so that its work and its waits for the disk leave the event loop free. */
export class SqliteThread {
  readonly #waiting: ((reply: Reply) => void)[] = [];
  #worker: Worker | undefined;

  constructor(private readonly options: ConnectionOptions) {}

  execute(statement: Statement, needsTransaction = false): Promise<Outcome> {
    return new Promise((resolve, reject) => {
      (this.#worker ??= this.#start()).postMessage({ statement, needsTransaction } satisfies Request);
      this.#waiting.push((reply) => {
        if ('outcome' in reply) resolve(reply.outcome);
        else reject(Object.assign(new Error(reply.message), { code: reply.code }));
      });
    });
  }

  async close(): Promise<void> {
    const worker = this.#worker;
    if (!worker) return;
    worker.postMessage('close' satisfies Request);
    await new Promise((resolve) => worker.once('exit', resolve));
  }

  #start(): Worker {
    const worker = new Worker(new URL('./sqlite-worker.js', import.meta.url), {
      workerData: this.options,
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 8, maxOldGenerationSizeMb: 256 },
    });
    let message = 'the database thread ended';
    worker.on('message', (reply: Reply) => this.#waiting.shift()?.(reply));
    worker.on('error', (error) => (message = error.message));
    worker.on('exit', () => {
      this.#worker = undefined;
      for (const settle of this.#waiting.splice(0)) settle({ code: 'SQLITE_ABORT', message });
    });
    return worker;
  }
}
