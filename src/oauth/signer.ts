import OAuth from 'oauth-1.0a';
import { randomHex } from '../crypto.js';
import { Refusal } from '../errors.js';
import { Uris } from '../uris.js';
import { hmac } from './signature.js';

export interface Credentials {
  key: string;
  secret: string;
}

/**
 * The Authorization header for an outgoing request without a form body. The package gets the query already parsed and
 * a nonce from node:crypto, since it gets both wrong by itself.
 * @param token Without one, the request is two-legged.
 * @param extra Further protocol parameters, such as `oauth_callback`.
 */
export function signRequest(
  method: string,
  url: string,
  consumer: Credentials,
  token?: Credentials,
  extra: Record<string, string> = {},
): string {
  const signer = new OAuth({
    consumer,
    signature_method: 'HMAC-SHA1',
    hash_function: (text, key) => hmac('HMAC-SHA1', text, key),
  });
  const data = Object.fromEntries(
    [...Uris.getQueryParams(url)].map(([name, values]) => [name, values.map((value) => value ?? '')]),
  );
  if (Object.hasOwn(data, '__proto__')) {
    // The package keeps parameters in plain objects, and would silently sign the URL without this one.
    throw new Refusal('invalid', 'A URL with a parameter named __proto__ cannot be signed; rename it.');
  }
  const parameters: OAuth.Data = {
    oauth_consumer_key: consumer.key,
    oauth_nonce: randomHex(16),
    oauth_signature_method: 'HMAC-SHA1',
    oauth_timestamp: signer.getTimeStamp(),
    oauth_version: '1.0',
    ...(token && { oauth_token: token.key }),
    ...extra,
  };
  const request = { method, url: Uris.getHost(url) + Uris.builder(url).pathname, data };
  const signature = signer.getSignature(request, token?.secret, { ...parameters }); // It writes to its argument.
  return signer.toHeader({ ...parameters, oauth_signature: signature }).Authorization;
}
