// Requests a second: ours on each engine, the bare limit and Lyo, in turn within each round.
import { startLyoServer } from '../interop/support.js';
import { rows } from '../test/support/client.js';
import { crawl, message, rate } from './http.js';
import { LARGE, QUICK, SECONDS, sideBySide } from './measure.js';
import { bareNode, BareSqlite, Subject } from './subjects.js';

const times = (count, make) => Array.from({ length: QUICK ? Math.ceil(count / 20) : count }, make);

/** Gives `work` a function that makes one contender for each engine. */
async function onEveryEngine(settings, prepare, work, engines) {
  const subjects = [];
  for (const [name, engine] of Object.entries(engines))
    subjects.push([name, await Subject.start({ ...engine, ...settings })]);
  try {
    for (const [, subject] of subjects) await prepare(subject);
    return await work(
      (run) => Object.fromEntries(subjects.map(([name, subject]) => [name, () => run(subject)])),
      subjects[0][1],
    );
  } finally {
    await Promise.all(subjects.map(([, subject]) => subject.stop()));
  }
}

async function until(stoppable, work) {
  try {
    return await work(stoppable);
  } finally {
    await stoppable.stop();
  }
}

export function polls(size, engines) {
  // The opening event fills the head's first place.
  const fill = (subject) => subject.post(rows(size - 1));
  return onEveryEngine(
    { CHANGELOG_PAGE_SIZE: size },
    fill,
    async (ours, first) => {
      const [bare, lyo] = [
        await bareNode((await first.get('/trs/default')).text),
        await startLyoServer({ members: size, events: size, logPageSize: size }),
      ];
      const asked = times(30_000, () => message('GET', lyo.url, { accept: 'application/rdf+xml' }));
      const ignored = Array(60_000).fill(first.poll());
      await rate([lyo.url], 4, asked, 5 * SECONDS); // The JVM needs longer to warm up.
      return until(bare, () =>
        until(lyo, () =>
          sideBySide({
            ...ours((subject) =>
              rate(
                subject.urls,
                16,
                times(15_000, () => subject.poll()),
                SECONDS,
              ),
            ),
            bare: () => rate([bare.url], 16, ignored, SECONDS),
            lyo: () => rate([lyo.url], 4, asked, SECONDS),
          }),
        ),
      );
    },
    engines,
  );
}

export async function baseCrawl(engines) {
  const members = LARGE / 5;
  const pages = members / 1000;
  const fill = (subject) => subject.upload('POST', 'default/events', members, '1');
  const bare = new BareSqlite();
  bare.write(pages, 1000);
  return until(await startLyoServer({ members }), (lyo) =>
    onEveryEngine(
      {},
      fill,
      async (ours) => {
        const crawlLyo = () => crawl(lyo.url, `${lyo.url}/base/1`, pages);
        await crawlLyo();
        return sideBySide({
          // A new base each time, so that no cache could help.
          ...ours(async (subject) =>
            crawl(subject.urls.at(-1), (await subject.rebase()).base.url, pages, subject.signature),
          ),
          bare: () => bare.read(pages),
          lyo: crawlLyo,
        });
      },
      engines,
    ),
  );
}

export function batchPosts(engines) {
  const [bare, posts] = [new BareSqlite(), QUICK ? 4 : 60];
  const post = async (subject, clients) =>
    1000 *
    (await rate(
      subject.urls,
      clients,
      Array.from({ length: posts }, () => subject.newEvents(1000)),
    ));
  return onEveryEngine(
    {},
    () => {},
    (ours, first) =>
      sideBySide({
        ...ours((subject) => post(subject, 4)),
        oneClient: () => post(first, 1),
        bare: () => bare.write(posts, 1000),
      }),
    engines,
  );
}

export async function singlePosts(engines) {
  const sqlite = new BareSqlite();
  return until(await bareNode('{}'), (node) =>
    onEveryEngine(
      {},
      () => {},
      (ours, first) =>
        sideBySide({
          ...ours((subject) =>
            rate(
              subject.urls,
              64,
              times(15_000, () => subject.newEvents(1)),
              SECONDS,
            ),
          ),
          commits: () => sqlite.write(QUICK ? 50 : 1500, 1),
          bare: () =>
            rate(
              [node.url],
              64,
              times(40_000, () => first.newEvents(1)),
              SECONDS,
            ),
        }),
      engines,
    ),
  );
}
