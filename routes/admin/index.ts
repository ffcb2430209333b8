import type { Service } from '../../src/service.js';
import { acceptForms } from '../http/forms.js';
import type { App } from '../http/types.js';
import { auditPages } from './audit.js';
import { Console } from './console.js';
import { consumerPages } from './consumers.js';
import { feedPage } from './feed.js';
import { feedsPage } from './feeds.js';
import { friendPages } from './friends.js';
import { membersPage } from './members.js';
import { projectPages } from './projects.js';
import { rebasePages } from './rebase.js';
import { tokenPages } from './tokens.js';
import { truncatePages } from './truncate.js';
import { userPages } from './users.js';

const PAGES = [
  feedsPage,
  feedPage,
  membersPage,
  rebasePages,
  truncatePages,
  projectPages,
  consumerPages,
  userPages,
  tokenPages,
  friendPages,
  auditPages,
];

export async function adminRoutes(app: App, service: Service): Promise<void> {
  const { config, uris } = service.context;
  await acceptForms(app, config);
  for (const path of ['/', '/admin/', '/admin/feeds']) {
    app.get(path, { config: { isPage: true } }, (_request, reply) => reply.redirect(uris.link('/admin')));
  }
  const site = new Console(app, service.context);
  for (const pages of PAGES) pages(site, service);
}
