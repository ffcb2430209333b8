import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { tempDir } from './machine.js';

/** A throwaway certificate for 127.0.0.1, as the paths of its two PEM files. */
export function makeCertificate() {
  const folder = tempDir();
  const [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  const subject = ['-subj', '/CN=127.0.0.1', '-addext', 'subjectAltName=IP:127.0.0.1'];
  execFileSync(
    'openssl',
    ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-days', '2', ...subject, '-out', cert, '-keyout', key],
    { stdio: 'pipe' },
  );
  return { cert, key };
}
