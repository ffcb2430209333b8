import type { Command } from 'commander';
import { writeDirectory } from '../src/transfer/directory.js';
import { dump } from '../src/transfer/dump.js';
import { loadConfig } from './support/settings.js';
import { describeCounts } from './support/transfer.js';

const HELP = `
It reads DATA_DIR or DATABASE_URL, and the service may keep running. To move to another
database, stop writes first. OAuth secrets stay encrypted, and the key is not exported.

Example:
  oslc-feed export ./exported`;

export function exportCommand(program: Command): void {
  program
    .command('export')
    .description('write everything, as it is at one moment, as plain files')
    .argument('<dir>', 'a new or empty directory')
    .addHelpText('after', HELP)
    .action(async (directory: string) => {
      const counts = await dump(await loadConfig(), (archive) => writeDirectory(directory, archive));
      console.log(`Exported ${describeCounts(counts)} to ${directory}.`);
    });
}
