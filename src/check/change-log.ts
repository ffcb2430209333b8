import type { Graph } from '../rdf/graph.js';
import { RDF, TRS, TRSPATCH } from '../rdf/vocabulary.js';
import type { Crawler, Document } from './crawler.js';

export interface SeenEvent {
  order: bigint;
  type: string;
  changed: string;
}

export interface Log {
  /** By event URI. */
  events: Map<string, SeenEvent>;
  segments: number;
  /** False if a segment could not be read, or the limit was reached. */
  isWhole: boolean;
}

const TYPES: string[] = [TRS.Creation, TRS.Modification, TRS.Deletion];
const DIRECTIVE = /\s*[AD]\s+<[^>]*>\s*<[^>]*>\s*(<[^>]*>|"[^"]*"(@[\w-]+|\^\^<[^>]*>)?|[\w.+-]*\w)\s*\./gy;

/** Escapes go first, so that no pattern has to step through a long literal. */
const isPatch = (text: string): boolean => text.replace(/\\./g, '').replace(DIRECTIVE, '').trim() === '';

function checkPatch({ findings }: Crawler, graph: Graph, id: string, type: string): void {
  const [patch] = graph.texts(TRSPATCH.rdfPatch, id);
  if (patch === undefined) return;
  const has = (...properties: string[]): boolean =>
    properties.every((property) => graph.texts(property, id).length === 1);
  const spellings = [has(TRSPATCH.beforeETag, TRSPATCH.afterETag), has(TRSPATCH.beforeEtag, TRSPATCH.afterEtag)];
  if (type === TRS.Deletion || !spellings.includes(true) || !isPatch(patch)) findings.add('bad-patch', id);
  else if (spellings.includes(false)) findings.add('patch-etag-spelling', id);
}

function readEvent(crawler: Crawler, graph: Graph, id: string): SeenEvent | undefined {
  const facts = [
    graph.objects(RDF.type, id).filter((type) => TYPES.includes(type)),
    graph.objects(TRS.changed, id),
    graph.texts(TRS.order, id),
  ];
  const [type = '', changed = '', order = ''] = facts.map(([value]) => value);
  if (id.startsWith('_:') || facts.some((values) => values.length !== 1) || !/^\s*\+?\d+\s*$/.test(order)) {
    crawler.findings.add('bad-event', id);
    return undefined;
  }
  const event = { type, changed, order: BigInt(order) };
  crawler.checkUri(id);
  crawler.checkUri(changed);
  if (event.order < 1n || event.order >= 2n ** 31n) crawler.findings.add('order-range', `${id} has the order ${order}`);
  checkPatch(crawler, graph, id, type);
  return event;
}

/** Follows the change log from the node that the tracked resource set holds inline to the oldest segment. */
export async function crawlLog(crawler: Crawler, head: Document, headNode: string): Promise<Log> {
  const { findings, options } = crawler;
  const log: Log = { events: new Map(), segments: 0, isWhole: false };
  const [orders, visited] = [new Set<bigint>(), new Set<string>([crawler.feedUrl])];
  let [newest, oldest]: (bigint | undefined)[] = [];

  for (let { url, graph } = head, node = headNode; ;) {
    log.segments++;
    if (graph.subjects(RDF.type, TRS.ChangeLog).length !== 1) findings.add('change-log-count', url);
    const oldestBefore = oldest;
    for (const id of graph.objects(TRS.change, node)) {
      const [event, known] = [readEvent(crawler, graph, id), log.events.get(id)];
      if (!event) continue;
      if (known && (known.order !== event.order || known.type !== event.type || known.changed !== event.changed)) {
        findings.add('event-redefined', id);
      }
      if (known) continue; // A log that moves while it is read may show an event twice.
      if (orders.has(event.order)) findings.add('order-repeated', `${event.order} in ${url}`);
      else if (oldestBefore !== undefined && event.order > oldestBefore)
        findings.add('order-sequence', `${event.order} in ${url}`);
      if (log.segments > 1 && log.events.size === 0) findings.add('head-empty', head.url);
      log.events.set(id, event);
      orders.add(event.order);
      if (oldest === undefined || event.order < oldest) oldest = event.order;
      if (newest === undefined || event.order > newest) newest = event.order;
    }
    options.onProgress('Change log', log.events.size, Number(newest ?? 0));

    const [previous, ...others] = graph.objects(TRS.previous, node);
    if (others.length > 0) findings.add('previous-broken', url);
    if (previous === RDF.nil) findings.add('previous-nil', url);
    if (previous === undefined || previous === RDF.nil) return { ...log, isWhole: true };
    if (visited.has(previous)) findings.add('loop', previous);
    if (visited.has(previous) || log.segments >= options.maxPages) return log;
    visited.add(previous);
    crawler.checkUri(previous);
    const segment = await crawler.read(previous, 'previous-broken');
    if (!segment) return log;
    ({ url, graph } = segment);
    node =
      graph.objects(TRS.change, previous).length > 0
        ? previous
        : (graph.subjects(RDF.type, TRS.ChangeLog)[0] ?? previous);
    if (graph.subjects(TRS.changeLog, node).length === 0) findings.add('no-backlink', url);
  }
}
