import { messageOf } from '../errors.js';
import { RDF, TRS } from '../rdf/vocabulary.js';
import { crawlBase, type SeenBase } from './base.js';
import { crawlLog, type Log } from './change-log.js';
import { Crawler, type CheckOptions } from './crawler.js';
import type { Finding } from './rules.js';

export interface Report {
  url: string;
  ok: boolean;
  errors: number;
  warnings: number;
  /** Whether every segment and base page was read. */
  complete: boolean;
  events: number;
  segments: number;
  basePages: number;
  baseMembers: number;
  /** The base with the later events applied. */
  members: number;
  sampled: number;
  findings: Finding[];
}

async function checkChallenges(crawler: Crawler): Promise<void> {
  const reply = await crawler.request(crawler.feedUrl, false).catch(() => undefined);
  await reply?.discard();
  if (reply?.status !== 401) return;
  const offered = reply.headers.get('www-authenticate') ?? '';
  if (!/(^|,)\s*Basic\s+realm/i.test(offered)) crawler.findings.add('no-basic-challenge', offered);
  if (!/(^|,)\s*OAuth\s+realm/i.test(offered)) crawler.findings.add('no-oauth-challenge', offered);
}

async function checkCutoff(crawler: Crawler, { cutoff }: SeenBase, log: Log): Promise<void> {
  if (cutoff === RDF.nil) return crawler.findings.add('cutoff-nil', crawler.feedUrl);
  if (cutoff === undefined || log.events.has(cutoff) || !log.isWhole) return;
  // The base was read after the log, and may have been made in between.
  const fresh = await crawler.read(crawler.feedUrl);
  if (!fresh?.graph.objects(TRS.change).includes(cutoff)) crawler.findings.add('cutoff-not-in-log', cutoff);
}

/** Replays the events after the cutoff over the base, as a consumer would. */
function replay(crawler: Crawler, { members, cutoff = '' }: SeenBase, { events }: Log): Set<string> {
  const from = events.get(cutoff)?.order ?? -1n;
  const later = [...events.values()].filter(({ order }) => order > from).sort((a, b) => (a.order < b.order ? -1 : 1));
  for (const [uri, type] of new Map(later.map(({ changed, type }) => [changed, type]))) {
    if (type !== TRS.Deletion) members.add(uri);
    else if (members.delete(uri)) crawler.findings.add('deleted-member', uri);
  }
  return members;
}

async function sample(crawler: Crawler, members: string[]): Promise<number> {
  const count = Math.min(crawler.options.sample, members.length);
  for (let index = 0; index < count; index++) {
    const uri = members[Math.floor((index * members.length) / count)]!;
    try {
      const reply = await crawler.request(uri);
      if (!crawler.isOwn(reply.url) && (reply.status === 401 || reply.status === 403)) {
        await reply.discard();
        crawler.findings.add('member-protected', uri);
      } else await crawler.parse(reply);
    } catch (error) {
      crawler.findings.add('member-unreadable', `${uri}: ${messageOf(error)}`);
    }
    crawler.options.onProgress('Members', index + 1, count);
  }
  return count;
}

/** Crawls any TRS feed, and holds it against the specification and the needs of known consumers. */
export async function checkFeed(url: string, options: CheckOptions): Promise<Report> {
  const crawler = new Crawler(url, options);
  let figures = { complete: false, events: 0, segments: 0, basePages: 0, baseMembers: 0, members: 0, sampled: 0 };
  const head = await crawler.read(url);
  const sets = head?.graph.subjects(RDF.type, TRS.TrackedResourceSet) ?? [];
  const [bases = [], logs = []] = [TRS.base, TRS.changeLog].map((property) => head?.graph.objects(property, sets[0]));
  if (head && [sets, bases, logs].some((found) => found.length !== 1)) crawler.findings.add('not-a-feed', url);
  else if (head) {
    await checkChallenges(crawler);
    const isInline = head.graph.objects(RDF.type, logs[0]).length + head.graph.objects(TRS.change, logs[0]).length > 0;
    if (!isInline && !logs[0]!.startsWith('_:')) crawler.findings.add('head-empty', url);
    const log = await crawlLog(crawler, head, logs[0]!);
    const base = await crawlBase(crawler, bases[0]!);
    await checkCutoff(crawler, base, log);
    const baseMembers = base.members.size;
    const members = replay(crawler, base, log);
    const sampled = await sample(crawler, [...members]);
    const complete = log.isWhole && base.isWhole;
    figures = {
      complete,
      events: log.events.size,
      segments: log.segments,
      basePages: base.pages,
      baseMembers,
      members: members.size,
      sampled,
    };
  }
  const findings = crawler.findings.list();
  const errors = findings.filter(({ level }) => level === 'error').length;
  return { url, ok: errors === 0, errors, warnings: findings.length - errors, ...figures, findings };
}
