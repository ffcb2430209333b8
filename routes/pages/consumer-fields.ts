import type { User } from '../../src/accounts/users.js';
import type { ConsumerSettings } from '../../src/oauth/consumers.js';
import type { Fields } from '../http/forms.js';
import type { Content } from './html.js';
import { checkbox, select } from './widgets.js';

type Rights = Pick<ConsumerSettings, 'trusted' | 'functionalUser' | 'allowOAuth10'>;

export const NO_RIGHTS: Rights = { trusted: false, functionalUser: null, allowOAuth10: false };

/** What an administrator decides about a consumer, on the approval page and in the console alike. */
export function rightsFields({ trusted, functionalUser, allowOAuth10 }: Rights, users: User[]): Content {
  const choices = users.map(({ name, feeds }): [string, string] => [
    name,
    `${name} (${feeds?.join(', ') ?? 'every feed'})`,
  ]);
  return [
    checkbox('Trusted', 'trusted', trusted, 'It may read by itself, with no user logging in. LQE needs this.'),
    select(
      'Functional user',
      'functionalUser',
      [['', 'Built-in reader (every feed)'], ...choices],
      functionalUser ?? '',
      'Whose feeds it reads when it is trusted. It can never write.',
    ),
    checkbox(
      'Allow OAuth 1.0 without a verifier',
      'allowOAuth10',
      allowOAuth10,
      "Less safe. Only old clients need it, such as Eclipse Lyo's stock client.",
    ),
  ];
}

export function rightsOf(fields: Fields): Rights {
  return {
    trusted: fields.isOn('trusted'),
    functionalUser: fields.optional('functionalUser') ?? null,
    allowOAuth10: fields.isOn('allowOAuth10'),
  };
}
