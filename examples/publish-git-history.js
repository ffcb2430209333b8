// Publishes a git repository's history as events, one resource per file. The feed's members end up as `git ls-files`.
//
//   API_TOKEN=… node examples/publish-git-history.js REPOSITORY BASE_URL [FEED] [REVISIONS]
//
// A file's URI is BASE_URL followed by its path. To publish only what is new, give revisions such as v1.2..HEAD.
import { execFileSync } from 'node:child_process';

const [repository, baseUrl, feed = 'default', revisions = 'HEAD'] = process.argv.slice(2);
const { PUBLIC_URL = 'http://localhost:3000', API_TOKEN } = process.env;
if (!baseUrl || !API_TOKEN) {
  console.error('Usage: API_TOKEN=… node publish-git-history.js REPOSITORY BASE_URL [FEED] [REVISIONS]');
  process.exit(2);
}

// Along first parents, each commit is a plain change to the one before. Latin-1 keeps every byte of a path.
const flags = '--first-parent -m --root --reverse --raw --no-renames --no-abbrev --format= -z'.split(' ');
const log = execFileSync('git', ['-C', repository, 'log', ...flags, revisions, '--'], {
  encoding: 'latin1',
  maxBuffer: Infinity,
});
const escape = (path) =>
  path.replace(/[^\w./~-]/g, (byte) => `%${Buffer.from(byte, 'latin1').toString('hex').toUpperCase()}`);

const events = [...log.matchAll(/:\d+ (\d+) \w+ (\w+) ([A-Z])\0([^\0]+)/g)].map(([, mode, blob, status, path]) => ({
  uri: baseUrl.replace(/\/?$/, '/') + escape(path),
  type: status === 'D' ? 'deleted' : 'modified', // The feed knows which files are new.
  version: `${blob} ${mode}`,
}));

const response = await fetch(`${PUBLIC_URL.replace(/\/$/, '')}/api/feeds/${feed}/events`, {
  method: 'POST',
  headers: { authorization: `Bearer ${API_TOKEN}`, 'content-type': 'application/json' },
  body: JSON.stringify(events),
});
console.log(await response.text());
process.exitCode = response.ok ? 0 : 1;
