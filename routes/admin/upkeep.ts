import { DAY, isoTime, parseDate } from '../../src/clock.js';
import { quote, Refusal } from '../../src/errors.js';
import type { Service } from '../../src/service.js';
import { plural } from '../../src/text.js';
import { readersOf } from '../../src/trs/holds.js';
import { listProjects, putProject } from '../../src/trs/projects.js';
import { lastOrderOn, planTruncation } from '../../src/trs/truncation.js';
import { html, type Content, type Html } from '../pages/html.js';
import { actions, badge, button, checkbox, hidden, input, notice, section, table } from '../pages/widgets.js';
import type { Console, Render, Visit } from './console.js';

const feedLink = ({ view, params }: Visit, ...rest: string[]): string =>
  view.link('/admin/feeds', params.feed, ...rest);
const orCancel = (visit: Visit, ...buttons: Content[]): Html =>
  actions(buttons, html`<a href="${feedLink(visit)}">Cancel</a>`);

function rebasePages(site: Console, service: Service): void {
  const render: Render = async (visit) => {
    const { title, readers, lastOrder, base } = await service.describeFeed(visit.params.feed);
    const who =
      readers.length === 0
        ? 'No one reads this feed yet.'
        : `${readers.map(({ name }) => name).join(', ')} will carry on as before.`;
    return {
      title: `Rebase ${title}?`,
      lead: 'A base is the list of members that a new consumer starts from. A fresh one spares it the events up to now.',
      body: section(
        'No one has to re-index',
        visit.view.form(feedLink(visit, 'rebase'), orCancel(visit, button('Rebase'))),
        `${who} The new base covers ${plural(lastOrder - base.cutoffOrder, 'more event')}.`,
      ),
    };
  };
  site.page('/feeds/:feed/rebase', render);
  site.form('/feeds/:feed/rebase', render, async (visit) => {
    await (await service.feeds.open(visit.params.feed)).trs.rebase(visit.actor);
    return feedLink(visit);
  });
}

function truncatePages(site: Console, service: Service): void {
  const { db, clock } = service.context;
  const render: Render = async (visit) => {
    const { view, fields, params } = visit;
    const date = fields.optional('throughDate') ?? isoTime(clock() - DAY).slice(0, 10);
    const control = await (await service.feeds.open(params.feed)).trs.getControl();
    const order = await lastOrderOn(db.read, control, parseDate('The date', date));
    const [safe, forced] = [
      await planTruncation(db.activity, control, order, false),
      await planTruncation(db.activity, control, order, true),
    ];
    const firstKept = control.firstOrder + forced.removed;
    const rows = (await readersOf(db.activity, control)).map(({ name, lastPoll, heldOrder, seenOrder }) => {
      const isHolding = heldOrder !== null && heldOrder < firstKept;
      return [
        name,
        view.ago(lastPoll),
        !isHolding
          ? badge('Not affected', 'good')
          : seenOrder < firstKept
            ? badge('Must re-index if forced', 'bad')
            : badge('May re-index if forced', 'warn'),
      ];
    });
    const preview = html`<form method="get" action="${feedLink(visit, 'truncate')}" class="stack">${[
      input('Remove events up to and including (UTC)', 'throughDate', html`type="date" value="${date}" required`),
      actions(button('Preview', 'quiet')),
    ]}</form>`;
    const confirm = view.form(feedLink(visit, 'truncate'), [
      hidden({ throughDate: date }),
      forced.removed > safe.removed &&
        checkbox(
          `Force: also remove the ${plural(forced.removed - safe.removed, 'event')} that readers hold`,
          'force',
          false,
          'Re-indexing can take a large consumer days.',
        ),
      orCancel(visit, button('Truncate', 'danger')),
    ]);
    return {
      title: 'Truncate the change log?',
      lead: 'Truncating frees disk space by removing old events. It keeps what readers were served in the week up to their last poll, unless you force it.',
      body: [
        section('How far', preview),
        section(`Through ${date}: ${plural(safe.removed, 'event')} will be removed`, [
          order >= control.cutoffOrder &&
            notice('It stops short at the current base. To remove more, rebase first.', 'plain'),
          table(['Reader', 'Last poll', 'Effect'], rows, 'No one reads this feed, so no one is affected.'),
          confirm,
        ]),
      ],
    };
  };
  site.page('/feeds/:feed/truncate', render);
  site.form('/feeds/:feed/truncate', render, async (visit) => {
    const { trs } = await service.feeds.open(visit.params.feed);
    const date = parseDate('The date', visit.fields.text('throughDate'));
    await trs.removeChangeEventSeedsBefore(date, { force: visit.fields.isOn('force'), actor: visit.actor });
    return feedLink(visit);
  });
}

function projectPages(site: Console, { feeds, context }: Service): void {
  const render: Render = async (visit) => {
    const { feed, id } = visit.params;
    const project = (await listProjects(context.db.read, (await feeds.get(feed)).feedId)).find(
      (found) => found.id === id,
    );
    if (!project) throw new Refusal('not-found', `The feed has no project ${quote(id)}.`);
    const hint =
      'Hiding a project deletes its resources from the feed and from every consumer. After exposing it again, publish a snapshot to bring them back.';
    const form = visit.view.form(feedLink(visit, 'projects', id), [
      input('Title', 'title', html`value="${project.title}" required`, 'LQE shows it when you set who may see what.'),
      checkbox('Exposed', 'exposed', project.exposed, hint),
      orCancel(visit, button('Save')),
    ]);
    return { title: `Project ${id}`, body: section('Settings', form) };
  };
  site.page('/feeds/:feed/projects/:id', render);
  site.form('/feeds/:feed/projects/:id', render, async (visit) => {
    const { fields, params, actor } = visit;
    await putProject(
      (await feeds.open(params.feed)).trs,
      params.id,
      { title: fields.text('title'), exposed: fields.isOn('exposed') },
      actor,
    );
    return feedLink(visit);
  });
}

/** The pages that ask before they change a feed. */
export function upkeepPages(site: Console, service: Service): void {
  for (const pages of [rebasePages, truncatePages, projectPages]) pages(site, service);
}
