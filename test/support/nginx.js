import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { once } from 'node:events';
import { join } from 'node:path';
import { eventually, findProgram, tempDir } from './machine.js';
import { launch } from './service.js';

/** Real nginx, with these lines in its http block, until the test ends. */
export async function startNginx(t, port, lines) {
  const folder = tempDir();
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (name) => `${name}_temp_path ${join(folder, name)};`,
  );
  const config = `daemon off; master_process off; pid ${join(folder, 'pid')}; events {} http { access_log off; ${temporary.join(' ')}\n${lines}\n}`;
  writeFileSync(join(folder, 'nginx.conf'), config);
  const run = launch(findProgram('nginx'), ['-e', 'stderr', '-c', join(folder, 'nginx.conf')]);
  t.teardown(() => (run.child.kill(), run.done));
  await eventually(
    async () => {
      if (run.child.exitCode !== null) throw new Error(run.stderr);
      const socket = connect(port, '127.0.0.1');
      return once(socket, 'connect').then(() => socket.destroy());
    },
    'nginx',
    10,
  );
}
