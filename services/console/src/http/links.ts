import { formatImage, type ImageName } from '@hermes/core';
import type { Context } from '../context.ts';

export type Query = Readonly<Record<string, string | number | null | undefined>>;

/** A link within the console, relative to its base. Empty values are left out. */
export function linkTo(page: string, query: Query = {}): string {
  const pairs = Object.entries(query).filter(([, value]) => value !== null && value !== undefined && value !== '');
  const search = new URLSearchParams(pairs.map(([key, value]): [string, string] => [key, String(value)])).toString();
  return `${page || './'}${search && `?${search}`}`;
}

export function imageLink(name: ImageName, query: Query = {}): string {
  return linkTo('image', { name: formatImage(name), ...query });
}

/** The current page with some of its query changed. */
export function hereWith(c: Context, change: Query = {}): string {
  return linkTo(c.req.path.replace(/^\/+/, ''), { ...c.req.query(), ...change });
}

/** A link that came from outside, if it is one of the console's pages, and otherwise the queue. */
export function ownPage(link: string | undefined): string {
  return link !== undefined &&
    /^(\.\/|image|overview|search|events|flagged|expiring|running|login)(\?[!-~]{0,2000})?$/.test(link)
    ? link
    : './';
}

export function redirectTo(c: Context, link: string): Response {
  return c.redirect(`${c.var.site.base}${link.replace(/^\.\//, '')}`, 303);
}
