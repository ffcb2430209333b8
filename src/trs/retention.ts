import { DAY, HOUR } from '../clock.js';
import { cutoffAt } from './bases.js';
import type { TrsStore } from './trs-store.js';
import { purge } from './truncation.js';

/** One feed's scheduled upkeep: a new base when the old one is due, and the removal of events past their time. */
export async function applyRetention(trs: TrsStore, signal?: AbortSignal): Promise<void> {
  const { config, db, clock } = trs.context;
  const now = clock();
  const { feedId, firstOrder, headOrder, cutoffOrder, baseCreatedAt } = await trs.getControl();
  const isBaseDue = config.REBASE_EVERY_HOURS > 0 && now - baseCreatedAt >= config.REBASE_EVERY_HOURS * HOUR;
  if (isBaseDue && headOrder > cutoffOrder) await trs.rebase();
  if (config.RETENTION_DAYS > 0) {
    const heldDays = Math.max(config.RETENTION_DAYS, config.HELD_RETENTION_DAYS);
    for (const [days, force] of [[heldDays, true] as const, [config.RETENTION_DAYS, false] as const]) {
      const cutoff = await cutoffAt(db.read, feedId, now - days * DAY);
      if (cutoff > firstOrder) await trs.removeChangeEventSeedsBefore(cutoff - 1, { force, signal });
    }
  }
  await purge(db, await trs.getControl(), signal); // What a stop or a crash left undone.
}
