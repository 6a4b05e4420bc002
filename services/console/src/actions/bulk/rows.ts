import { type Digest, formatImage, type ImageName, isDigest, UsageError } from '@hermes/core';
import type { QueueRow } from '@hermes/db';
import type { Context } from '../../context.ts';
import { imageLink, linkTo } from '../../http/links.ts';
import { imageNamed, PAGE_SIZE } from '../../http/query.ts';
import { heading } from '../../views/blocks.ts';
import { digestLabel, nameLabel } from '../../views/format.ts';
import { type Content, type Html, html } from '../../views/html.ts';
import { page } from '../../views/layout.ts';

/** A row of the queue that a reviewer ticked. */
export interface Ticked {
  readonly name: ImageName;
  /** The manifest or index that the row showed. Null for a tag that was not fetched. */
  readonly root: Digest | null;
}

export function tickedIn({ registry, repository, tag, root }: QueueRow): Ticked {
  return { name: { registry, repository, tag, digest: tag === null ? root : null }, root };
}

export function encodeTicked({ name, root }: Ticked): string {
  return `${formatImage(name)} ${root ?? '-'}`;
}

export function decodeTicked(c: Context, text: string): Ticked {
  const [name = '', root = ''] = text.split(' ');
  if (root !== '-' && !isDigest(root)) throw new UsageError('the form does not say what was on the screen');
  return { name: imageNamed(name, c.var.site.config.aliases), root: isDigest(root) ? root : null };
}

/** The values of a field that has one for each row. */
export function rowFields(form: URLSearchParams, field: string): string[] {
  const values = [...new Set(form.getAll(field))];
  if (values.length === 0) throw new UsageError('no image is ticked');
  if (values.length > PAGE_SIZE) throw new UsageError(`a form may name ${PAGE_SIZE} images at most`);
  return values;
}

/** The queue, under the filter that the reviewer came from. */
export function queueLink(c: Context): string {
  return linkTo('', c.req.query());
}

export function tickedCell({ name, root }: Ticked): Html {
  return html`<a class="lead" href="${imageLink(name, { version: name.tag && root })}">${nameLabel(name)}</a>
    ${name.tag && root && html`<div class="sub">${digestLabel(root)}</div>`}`;
}

export function bulkPage(c: Context, title: string, text: string, content: Content): Response {
  return page(c, { title, section: 'Queue', body: html`${heading(title, text)}<div class="stack">${content}</div>` });
}
