// Runs the service inside a program, and publishes to it without HTTP.
//
//   node examples/embed.js
import { buildApp } from 'oslc-feed';

const { PORT = 3000, DATA_DIR = './data' } = process.env;
const app = await buildApp({ PORT, DATA_DIR, LOG_LEVEL: 'warn' });
if (app.firstStart) console.log('Keep these:', app.firstStart);

const { trs, events } = await app.openFeed('default');
const summary = await events.store([
  { uri: 'https://tool.example/bugs/1', version: '1', project: 'apollo' },
  { uri: 'https://tool.example/bugs/2', version: '1', project: 'apollo' },
]);
console.log(`Stored up to order ${summary.lastOrder}.`);
for await (const { uri } of trs.collectBaseMembers({ project: 'apollo' })) console.log(uri);

for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => app.close());
await app.listen({ port: Number(PORT), host: '127.0.0.1' });
console.log(`Serving http://localhost:${PORT}/trs/default`);
