// All that a program can depend on in a release, as a list of facts. It uses nothing but what a release makes public.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { bearer, TOKEN } from './client.js';
import { tempDir } from './machine.js';
import { watchingRoutes } from './routes.js';

/** Each field of a schema by its path, with each type that it may have. */
function fieldsOf(schema, path) {
  if (schema.anyOf) return schema.anyOf.flatMap((choice) => fieldsOf(choice, path));
  return [
    ...[schema.type ?? []].flat().map((type) => `${path}: ${type}`),
    ...Object.entries(schema.properties ?? {}).flatMap(([name, field]) => fieldsOf(field, `${path}.${name}`)),
    ...(schema.items ? fieldsOf(schema.items, `${path}[]`) : []),
  ];
}

function operationFacts(name, { parameters = [], requestBody, responses }) {
  const bodies = Object.entries({ takes: requestBody, ...responses }).flatMap(([role, body]) =>
    Object.entries(body?.content ?? {}).flatMap(([media, { schema = {} }]) => [
      `${name} ${role} ${media}`,
      ...fieldsOf(schema, `${name} ${role} ${media} `),
    ]),
  );
  return [...parameters.flatMap((one) => fieldsOf(one.schema, `${name} ${one.in} ${one.name}`)), ...bodies];
}

async function httpFacts({ buildApp }) {
  const routes = [];
  const app = await watchingRoutes(
    () => buildApp({ DATA_DIR: tempDir(), API_TOKEN: TOKEN, LOG_LEVEL: 'silent' }),
    (method, url) => routes.push(`route ${method} ${url}`),
  );
  const { paths } = (await app.inject('/openapi.json')).json();
  const metrics = (await app.inject({ url: '/metrics', headers: bearer(TOKEN) })).body.match(/^# TYPE .*/gm);
  await app.close();
  const operations = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, operation]) => operationFacts(`${method} ${path}`, operation)),
  );
  return [...routes, ...operations, ...metrics];
}

function commandFacts(root) {
  const help = (...args) => String(execFileSync(process.execPath, [join(root, 'dist/cli/main.js'), ...args, '--help']));
  const commands = /^Commands:\n(.*?)\n\n/ms.exec(help())[1].match(/(?<=^ {2})(?!help)\w+/gm);
  return commands.flatMap((command) =>
    help(command)
      .match(/(?<=^ {2}(-\w, )?)--[\w-]+( <)?/gm)
      .map((flag) => `command ${command} ${flag}`),
  );
}

function membersOf(owner) {
  const isOurs = owner && ![Object.prototype, Function.prototype, Error, Error.prototype].includes(owner);
  return isOurs ? [...Object.getOwnPropertyNames(owner), ...membersOf(Object.getPrototypeOf(owner))] : [];
}

/** @param root A checkout that has been built. */
export async function surfaceOf(root) {
  const exported = await import(pathToFileURL(join(root, 'dist/index.js')));
  const members = Object.entries(exported).flatMap(([name, value]) => [
    ...membersOf(value).map((member) => `export ${name}.${member}`),
    ...membersOf(value.prototype).map((member) => `export ${name}#${member}`),
  ]);
  const types = readFileSync(join(root, 'dist/index.d.ts'), 'utf8').match(/(?<=^export (type \{ |interface ))\w+/gm);
  const settings = readFileSync(join(root, '.env.example'), 'utf8').match(/(?<=^# )[A-Z_]+=.*/gm);
  const facts = [
    ...(await httpFacts(exported)),
    ...commandFacts(root),
    ...members,
    ...types.map((name) => `type ${name}`),
    ...settings.map((line) => `setting ${line}`),
  ];
  return [...new Set(facts)].sort();
}
