import { subscribe, unsubscribe } from 'node:diagnostics_channel';

/** Gives the app that `create` makes, and tells of each of its routes as it is added. */
export async function watchingRoutes(create, onRoute) {
  // Fastify announces each instance as it is made, before it has any route.
  const watch = ({ fastify }) =>
    fastify.addHook('onRoute', ({ method, url }) => [method].flat().forEach((one) => onRoute(one, url)));
  subscribe('fastify.initialization', watch);
  try {
    return await create();
  } finally {
    unsubscribe('fastify.initialization', watch);
  }
}
