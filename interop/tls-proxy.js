import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { createServer } from 'node:https';
import { makeCertificate } from '../test/support/certificate.js';
import { freePort } from '../test/support/machine.js';

const PREFIX = '/tools/feed';

/** Ends TLS and passes requests on, with no word of their origin. Gives the settings for the service behind it. */
export async function tlsProxy(t, { stripsPrefix }) {
  const files = makeCertificate();
  const [key, cert] = [files.key, files.cert].map((file) => readFileSync(file));

  const port = await freePort();
  const proxy = createServer({ key, cert }, (incoming, reply) => {
    const path = stripsPrefix ? incoming.url.slice(PREFIX.length) : incoming.url;
    const headers = { ...incoming.headers, host: `127.0.0.1:${port}` };
    const onward = request({ host: '127.0.0.1', port, method: incoming.method, path, headers }, (answer) =>
      answer.pipe(reply.writeHead(answer.statusCode, answer.rawHeaders)),
    );
    incoming.pipe(onward.on('error', () => reply.destroy()));
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => proxy.close().closeAllConnections());
  const settings = { PORT: port, PUBLIC_URL: `https://127.0.0.1:${proxy.address().port}${PREFIX}` };
  return { settings, certificate: files.cert };
}
