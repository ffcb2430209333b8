import type { Command } from 'commander';
import { readDirectory } from '../src/transfer/directory.js';
import { loadsArchive } from './support/transfer.js';

const HELP = `
Stop the service first. Event URIs and orders are kept, so under the same PUBLIC_URL
consumers carry on where they were.

Example:
  DATABASE_URL=postgres://oslc@localhost/oslc SECRET_KEY=$(cat data/secret-key) oslc-feed import ./exported`;

export function importCommand(program: Command): void {
  const command = program
    .command('import')
    .description('load an export into DATA_DIR or DATABASE_URL')
    .argument('<dir>', 'a directory that "export" wrote')
    .addHelpText('after', HELP);
  loadsArchive(command, readDirectory, 'You can start the service now.');
}
