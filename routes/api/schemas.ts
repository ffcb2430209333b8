import Type, { type TObject, type TProperties, type TSchema, type TUnion, type TNull } from 'typebox';
import { ROLES } from '../../src/accounts/principal.js';

/** An object that has these fields and no others, with an example for the API's description. */
export function Fields<Properties extends TProperties>(properties: Properties, example?: object): TObject<Properties> {
  return Type.Object(properties, { additionalProperties: false, ...(example && { examples: [example] }) });
}

export function Nullable<Schema extends TSchema>(schema: Schema): TUnion<[Schema, TNull]> {
  return Type.Union([schema, Type.Null()]);
}

export const Text = (description: string): Type.TString => Type.String({ description });
export const Flag = (description: string): Type.TBoolean => Type.Boolean({ description });
export const Order = (description: string): Type.TInteger =>
  Type.Integer({ description, minimum: 0, maximum: Number.MAX_SAFE_INTEGER });

export const Time = Type.String({ description: 'UTC, as ISO 8601.' });
export const EXAMPLE_TIME = '2026-03-02T09:30:00.000Z';
export const Limit = Type.Integer({ minimum: 1, maximum: 10_000, default: 100, description: 'The most to return.' });
export const Next = Nullable(Text('The URL of the next page.'));
export const FeedParams = Fields({ feed: Text('The name of a feed, such as `default`.') });
export const NoContent = Type.Null({ description: 'Done.' });
export const Role = Type.Enum([...ROLES]);
export const FeedNames = Nullable(
  Type.Array(Type.String(), { description: 'The feeds that it may use; null is all.' }),
);

export const SUMMARY_FIELDS = {
  created: Type.Integer(),
  modified: Type.Integer(),
  deleted: Type.Integer(),
  unchanged: Type.Integer(),
  ignored: Type.Integer(),
  lastOrder: Order('The newest order once these events were in. Pass it as `since` with a later export.'),
  notes: Type.Array(Type.String(), { description: 'Why rows were ignored.' }),
};
export const EXAMPLE_SUMMARY = {
  created: 2,
  modified: 1,
  deleted: 0,
  unchanged: 40,
  ignored: 0,
  lastOrder: 118,
  notes: [],
};
export const Summary = Fields(SUMMARY_FIELDS, EXAMPLE_SUMMARY);

export const Problem = Fields(
  { type: Type.String(), title: Type.String(), status: Type.Integer(), detail: Text('The cause and the fix.') },
  { type: 'about:blank', title: 'Bad Request', status: 400, detail: 'Row 3: uri is missing; every row needs one.' },
);
