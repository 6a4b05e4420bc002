import {
  type Digest,
  type Expiry,
  formatImage,
  formatPlatform,
  type ImageName,
  type PlatformSelector,
  parseDigest,
  parseExpiry,
  parsePlatformSelector,
  quoted,
  UsageError,
} from '@hermes/core';
import {
  type SchemaOptions,
  type Static,
  type TArray,
  type TNull,
  type TSchema,
  type TUnion,
  type TUnsafe,
  Type,
} from '@sinclair/typebox';
import { PAGE_SIZE } from '../paging.ts';
import { CODEC, type Codec } from './codec.ts';
import { readImage, splitImage } from './image-name.ts';

type Frozen<T> = T extends string | number | boolean | null | undefined | Date | Buffer
  ? T
  : unknown extends T
    ? T
    : { readonly [Key in keyof T]: Frozen<T[Key]> };

/** The value that code sees for a schema. */
export type ValueOf<Schema extends TSchema> = Frozen<Static<Schema>>;

/** The same for a shape, which is a function that makes a schema. */
export type Shape<Make extends (t: Types) => TSchema> = ValueOf<ReturnType<Make>>;

/** A value that is a string on the wire. `read` throws a `UsageError` at what it refuses. */
function Text<Value>(options: SchemaOptions, codec: Codec<Value>): TUnsafe<Value> {
  return Type.Unsafe<Value>({ type: 'string', ...options, [CODEC]: codec });
}

function Nullable<Schema extends TSchema>(schema: Schema, options?: SchemaOptions): TUnion<[Schema, TNull]> {
  return Type.Union([schema, Type.Null()], options) as TUnion<[Schema, TNull]>;
}

function readTime(text: string): Date {
  const time = new Date(/^\d{4}-\d\d-\d\dT[\d:.]+(Z|[+-]\d\d:\d\d)$/i.test(text) ? text : Number.NaN);
  // Date takes 31 February for a day in March.
  const isDay = new Date(text.slice(0, 10)).getUTCDate() === Number(text.slice(8, 10));
  if (!(isDay && time.getUTCFullYear() >= 1 && time.getUTCFullYear() <= 9999)) {
    throw new UsageError(`${quoted(text)} is not a time such as 2030-01-31T12:00:00Z`);
  }
  return time;
}

function writeExpiry(expiry: Expiry): string {
  return 'after' in expiry ? `${Math.ceil(expiry.after / 1000)}s` : (expiry.at?.toISOString() ?? 'never');
}

/** TypeBox's builders, and those for hermes's own values. */
export const types = Object.assign({}, Type, {
  Text,
  Nullable,
  OneOf: <const Value extends string>(values: readonly Value[], options?: SchemaOptions): TUnsafe<Value> =>
    Type.Unsafe<Value>({ type: 'string', enum: values, ...options }),
  /** Any JSON. Its keys are left as they are, and it must hold no `Date`. */
  Json: <Value = unknown>(options?: SchemaOptions): TUnsafe<Value> => Type.Unsafe<Value>({ ...options }),
  Time: (options?: SchemaOptions): TUnsafe<Date> =>
    Text(
      { format: 'date-time', ...options },
      { write: (time) => time.toISOString(), read: readTime, revive: (text) => new Date(text) },
    ),
  /** An index may list an entry whose digest is unusable, so only an input is checked. */
  Digest: (options?: SchemaOptions): TUnsafe<Digest> =>
    Text(
      { examples: [`sha256:${'0'.repeat(64)}`], ...options },
      { write: String, read: parseDigest, revive: (text) => text as Digest },
    ),
  Image: (options?: SchemaOptions): TUnsafe<ImageName> =>
    Text(
      { description: '`registry/repository[:tag][@digest]`', examples: ['docker.io/library/nginx:1.29'], ...options },
      { write: formatImage, read: readImage, revive: splitImage },
    ),
  /** What `--platform` takes. */
  Selectors: (): TArray<TUnsafe<PlatformSelector>> =>
    Type.Array(
      Text<PlatformSelector>(
        { examples: ['linux/amd64'] },
        { write: (each) => (each === 'all' ? each : formatPlatform(each)), read: parsePlatformSelector },
      ),
      { description: 'Each is `os/arch[/variant]`, or `all`.', maxItems: 100 },
    ),
  Expiry: (): TUnsafe<Expiry> =>
    Text(
      { description: 'A duration, a date or time, or `never`.', examples: ['30d'] },
      { write: writeExpiry, read: parseExpiry },
    ),
  Bytes: (options?: SchemaOptions): TUnsafe<Buffer> =>
    Text<Buffer>(
      { contentEncoding: 'base64', ...options },
      { write: (bytes) => bytes.toString('base64'), read: (text) => Buffer.from(text, 'base64') },
    ),
  /** A row's id, as Postgres can hold it. */
  Id: (options?: SchemaOptions) => Type.Integer({ minimum: 0, maximum: Number.MAX_SAFE_INTEGER, ...options }),
  /** Spread into the input of a list. */
  paging: {
    limit: Type.Optional(
      Type.Integer({
        minimum: 1,
        maximum: PAGE_SIZE.most,
        description: `The page's size; ${PAGE_SIZE.usual} by default.`,
      }),
    ),
    cursor: Type.Optional(Type.String({ maxLength: 1000, description: 'The `next` of the page before.' })),
  },
  /** Spread into the output of a list. */
  page: <Item extends TSchema>(item: Item) => ({
    items: Type.Array(item),
    next: Nullable(Type.String(), { description: 'The `cursor` of the next page. Null on the last.' }),
  }),
});

export type Types = typeof types;
