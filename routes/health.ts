import type { Service } from '../src/service.js';
import type { App } from './http/types.js';

export function healthRoutes(app: App, service: Service): void {
  const config = { access: 'open' } as const;
  app.get('/healthz', { config }, async () => ({ status: 'ok' }));
  app.get('/readyz', { config }, async () => {
    await service.checkReady();
    return { status: 'ready' };
  });
}
