// Random work against a plain model. Whenever consumers join and however they poll, each must end with the model's
// members, and none may ever have to re-index.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { bearer, uri } from './support/client.js';
import { LONG, SEED } from './support/machine.js';
import { Replica } from './support/replica.js';
import { onBothEngines, start } from './support/service.js';

const row = fc.record({ uri: fc.nat(11).map(uri), version: fc.constantFrom('1', '2', undefined) });
const change = fc
  .tuple(row, fc.constantFrom('created', 'modified', 'deleted'))
  .map(([fields, type]) => ({ ...fields, type }));
const post = fc.record({ post: fc.array(change, { maxLength: 7 }) });
const upkeep = fc.oneof(fc.constant({ rebase: true }), fc.record({ truncate: fc.nat(300) }));
const step = fc.oneof(
  { weight: 8, arbitrary: post },
  { weight: 2, arbitrary: fc.record({ snapshot: fc.uniqueArray(row, { selector: (r) => r.uri }) }) },
  { weight: 6, arbitrary: upkeep },
  { weight: 1, arbitrary: fc.constant({ restart: true }) },
  // What happens between the pages of a base, if this consumer is only now joining.
  {
    weight: 5,
    arbitrary: fc.record({ poll: fc.nat(2), meanwhile: fc.array(fc.oneof(post, upkeep), { maxLength: 3 }) }),
  },
);

/** The rules of docs/publishing.md, on a map from URI to version. Gives the counts that the reply must have. */
function applyToModel(model, rows, isSnapshot) {
  const counts = { created: 0, modified: 0, deleted: 0, unchanged: 0, ignored: 0 };
  const missing = isSnapshot ? [...model.keys()].filter((member) => !rows.some((r) => r.uri === member)) : [];
  for (const { uri, type, version } of [...rows, ...missing.map((uri) => ({ uri, type: 'deleted' }))]) {
    if (type === 'deleted') counts[model.delete(uri) ? 'deleted' : 'ignored']++;
    else if (model.has(uri) && (version === undefined ? isSnapshot : version === model.get(uri))) counts.unchanged++;
    else {
      counts[model.has(uri) ? 'modified' : 'created']++;
      model.set(uri, version);
    }
  }
  return counts;
}

onBothEngines('every replica converges', async (t, storage) => {
  const node = await start(t, { ...(await storage()), BASE_PAGE_SIZE: 3, CHANGELOG_PAGE_SIZE: 4, ADMIN_PASSWORD: '' });
  const tokens = [];
  for (const name of ['a', 'b', 'c'])
    tokens.push((await node.ok('POST', '/api/tokens', { name, role: 'reader' })).token);
  const totals = { feeds: 0, removed: 0, polls: 0 };

  async function run(steps) {
    const feed = `f${++totals.feeds}`;
    const api = `/api/feeds/${feed}`;
    await node.ok('PUT', api, {});
    const model = new Map();
    const replicas = tokens.map((token) => new Replica(node, { feed, headers: () => bearer(token) }));
    const assertCounts = ({ created, modified, deleted, unchanged, ignored }, expected) =>
      assert.deepEqual({ created, modified, deleted, unchanged, ignored }, expected);

    async function perform({ post, snapshot, rebase, truncate, restart, poll, meanwhile }) {
      if (post) assertCounts(await node.post(post, feed), applyToModel(model, post, false));
      else if (snapshot)
        assertCounts(await node.ok('PUT', `${api}/snapshot?force=true`, snapshot), applyToModel(model, snapshot, true));
      else if (rebase) await node.ok('POST', `${api}/rebase`);
      else if (restart) await node.restart();
      else if (truncate !== undefined)
        totals.removed += (await node.ok('POST', `${api}/truncate`, { throughOrder: truncate })).removed;
      else {
        const pending = [...meanwhile];
        await replicas[poll].poll(() => pending.length > 0 && perform(pending.shift()));
        assert.deepEqual(replicas[poll].sorted, [...model.keys()].sort());
        assert.equal(replicas[poll].indexings, 1);
        totals.polls++;
      }
    }
    for (const next of [...steps, ...[0, 1, 2].map((poll) => ({ poll, meanwhile: [] }))]) await perform(next);
  }

  await fc.assert(fc.asyncProperty(fc.array(step, { minLength: 15, maxLength: 40 }), run), {
    seed: SEED,
    numRuns: LONG ? 300 : 15,
  });
  t.ok(
    totals.removed > 0 && totals.polls > 3 * totals.feeds,
    `the runs truncated and polled: ${JSON.stringify(totals)}`,
  );
});
