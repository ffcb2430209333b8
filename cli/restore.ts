import type { Command } from 'commander';
import { readBackup } from '../src/transfer/backup-file.js';
import { loadsArchive } from './support/transfer.js';

const HELP = `
Stop the service first. A consumer that had read past the backup must re-index; the others carry on.

Example:
  DATA_DIR=./restored oslc-feed restore feeds.backup`;

export function restoreCommand(program: Command): void {
  const command = program
    .command('restore')
    .description('load a backup into DATA_DIR or DATABASE_URL')
    .argument('<file>', 'a file that "backup" wrote')
    .addHelpText('after', HELP);
  loadsArchive(command, readBackup, 'Start the service, then publish a snapshot of each feed to catch up.');
}
