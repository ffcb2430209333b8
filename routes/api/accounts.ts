import Type from 'typebox';
import { isoTime } from '../../src/clock.js';
import type { Service } from '../../src/service.js';
import type { App } from '../http/types.js';
import { EXAMPLE_TIME, FeedNames, Fields, NoContent, Role, Text, Time } from './schemas.js';

const tags = ['Accounts'];
const name = Type.String();
const password = Text('8 characters or more.');
const feeds = Type.Optional(FeedNames);
const account = { name, role: Role, feeds: FeedNames, createdAt: Time };
const example = { name: 'tracker', role: 'publisher', feeds: ['bugs'], createdAt: EXAMPLE_TIME };

const User = Fields(account, example);
const Token = Fields({ id: Type.String(), ...account }, { id: '7d2e91b04c6af538', ...example });
const NewToken = Fields(
  { ...Token.properties, token: Text('Never shown again.') },
  { id: '7d2e91b04c6af538', ...example, token: 'shown-only-here' },
);

/** The reply schemas let no hash through. */
function dated<Account extends { createdAt: number }>(
  found: Account,
): Omit<Account, 'createdAt'> & { createdAt: string } {
  return { ...found, createdAt: isoTime(found.createdAt) };
}

export function accountRoutes(app: App, { users, tokens }: Service): void {
  app.get('/api/users', { schema: { tags, summary: 'List users', response: { 200: Type.Array(User) } } }, async () =>
    (await users.list()).map(dated),
  );

  app.post(
    '/api/users',
    {
      schema: {
        tags,
        summary: 'Create a user',
        body: Fields(
          { name, password, role: Role, feeds },
          { name: 'lyo', password: 'a long passphrase', role: 'reader' },
        ),
        response: { 201: User },
      },
    },
    async ({ body, principal }, reply) =>
      reply.code(201).send(dated(await users.create({ feeds: null, ...body }, principal.name))),
  );

  app.patch(
    '/api/users/:name',
    {
      schema: {
        tags,
        summary: 'Change a user',
        description: "A new password ends the user's sessions.",
        params: Fields({ name }),
        body: Fields({ password: Type.Optional(password), role: Type.Optional(Role), feeds }, { role: 'publisher' }),
        response: { 200: User },
      },
    },
    async ({ params, body, principal }) => dated(await users.update(params.name, body, principal.name)),
  );

  app.delete(
    '/api/users/:name',
    {
      schema: {
        tags,
        summary: 'Delete a user',
        description: 'Access that the user granted ends, and consumers that acted as the user lose their trust.',
        params: Fields({ name }),
        response: { 204: NoContent },
      },
    },
    async ({ params, principal }, reply) => {
      await users.delete(params.name, principal.name);
      return reply.code(204).send(null);
    },
  );

  app.get(
    '/api/tokens',
    { schema: { tags, summary: 'List bearer tokens', response: { 200: Type.Array(Token) } } },
    async () => (await tokens.list()).map(dated),
  );

  app.post(
    '/api/tokens',
    {
      schema: {
        tags,
        summary: 'Create a bearer token',
        body: Fields({ name, role: Role, feeds }, { name: 'tracker', role: 'publisher', feeds: ['bugs'] }),
        response: { 201: NewToken },
      },
    },
    async ({ body, principal }, reply) =>
      reply.code(201).send(dated(await tokens.create({ feeds: null, ...body }, principal.name))),
  );

  app.delete(
    '/api/tokens/:id',
    {
      schema: {
        tags,
        summary: 'Revoke a bearer token',
        params: Fields({ id: Type.String() }),
        response: { 204: NoContent },
      },
    },
    async ({ params, principal }, reply) => {
      await tokens.revoke(params.id, principal.name);
      return reply.code(204).send(null);
    },
  );
}
