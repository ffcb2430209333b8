import assert from 'node:assert/strict';
import { createHmac, randomBytes } from 'node:crypto';
import { request } from './client.js';

export const encode = (text) =>
  encodeURIComponent(text).replace(/[!'()*]/g, (c) => `%${c.charCodeAt(0).toString(16).toUpperCase()}`);

/** RFC 5849, written apart from the service's code. Gives the protocol parameters; an undefined one is left out. */
export function signedParameters(method, url, consumer, { token, form = '', ...overrides } = {}) {
  const oauth = Object.entries({
    oauth_consumer_key: consumer.key,
    oauth_token: token?.key,
    oauth_nonce: randomBytes(8).toString('hex'),
    oauth_timestamp: String(Math.floor(Date.now() / 1000)),
    oauth_signature_method: 'HMAC-SHA1',
    oauth_version: '1.0',
    ...overrides,
  }).filter(([, value]) => value !== undefined);
  const { origin, pathname, searchParams } = new URL(url);
  const pairs = [...oauth, ...searchParams, ...new URLSearchParams(form)]
    .map((pair) => pair.map(encode).join('\0'))
    .sort();
  const base = [method, origin + pathname, pairs.join('&').replaceAll('\0', '=')].map(encode).join('&');
  const key = `${encode(consumer.secret)}&${encode(token?.secret ?? '')}`;
  const hash = overrides.oauth_signature_method === 'HMAC-SHA256' ? 'sha256' : 'sha1';
  const signature =
    overrides.oauth_signature_method === 'PLAINTEXT' ? key : createHmac(hash, key).update(base).digest('base64');
  return [...oauth, ['oauth_signature', signature]];
}

export function sign(...args) {
  return {
    authorization: `OAuth ${signedParameters(...args)
      .map(([name, value]) => `${name}="${encode(value)}"`)
      .join(', ')}`,
  };
}

/** Signs a path under the public URL, and sends it to the node. */
export function signed(node, method, path, consumer, options) {
  return request(node.url + path, { method, headers: sign(method, node.publicUrl + path, consumer, options) });
}

export function tokenIn(reply) {
  assert.equal(reply.status, 200, reply.text);
  return { key: reply.form.oauth_token, secret: reply.form.oauth_token_secret };
}

export async function requestToken(node, consumer, callback = 'https://consumer.example/back') {
  return tokenIn(
    await signed(node, 'POST', '/oauth/requestToken', consumer, { oauth_callback: callback ?? undefined }),
  );
}

/** Presses Allow, and gives the verifier that goes to the callback. */
export async function allow(visitor, token) {
  const reply = await visitor.submit(await visitor.get(`/oauth/authorize?oauth_token=${token.key}`), 'Allow');
  return new URL(reply.headers.get('location')).searchParams.get('oauth_verifier');
}

export function exchange(node, consumer, token, verifier) {
  return signed(node, 'POST', '/oauth/accessToken', consumer, { token, oauth_verifier: verifier });
}

/** The whole dance, for a visitor who is logged in. Gives the access token. */
export async function dance(node, consumer, visitor) {
  const token = await requestToken(node, consumer);
  return tokenIn(await exchange(node, consumer, token, await allow(visitor, token)));
}
