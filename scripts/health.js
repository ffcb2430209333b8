// The container's health check. The certificate names the public host, not loopback, so it is not verified here.
const { PORT, TLS_CERT_FILE } = process.env;
const { get } = await import(TLS_CERT_FILE ? 'node:https' : 'node:http');
const options = { host: '127.0.0.1', port: PORT || 3000, path: '/readyz', rejectUnauthorized: false };
get(options, ({ statusCode }) => process.exit(statusCode === 200 ? 0 : 1)).on('error', () => process.exit(1));
