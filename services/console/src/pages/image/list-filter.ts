import type { Changes } from '@hermes/core';
import type { Context } from '../../context.ts';
import { choiceParam, textParam } from '../../http/query.ts';
import { emptyState, hiddenFields, options, searchField } from '../../views/blocks.ts';
import { number } from '../../views/format.ts';
import { type Content, type Html, html } from '../../views/html.ts';
import { type Subject, subjectLink } from './subject.ts';

/** What `show` asks for: all of a report's list, or what it gained or lost. */
export function shownItems<Item>(
  c: Context,
  all: readonly Item[],
  changes: Changes<Item> | undefined,
): readonly Item[] {
  const show = choiceParam(c, 'show', ['added', 'removed']);
  return show === undefined || changes === undefined ? all : changes[show];
}

/** Keeps the items in whose text each searched word occurs. */
export function searched<Item>(c: Context, items: readonly Item[], textOf: (item: Item) => string): readonly Item[] {
  const words = textParam(c, 'q').toLowerCase().split(/\s+/).filter(Boolean);
  return words.length === 0
    ? items
    : items.filter((item) => words.every((word) => textOf(item).toLowerCase().includes(word)));
}

export function filterForm(
  c: Context,
  subject: Subject,
  hint: string,
  changes: Changes<unknown> | undefined,
  more?: Content,
): Html {
  const kept = subjectLink(
    subject,
    Object.fromEntries(['tab', 'severity', 'sort', 'source'].map((key) => [key, textParam(c, key)])),
  );
  const views =
    changes &&
    options(
      [
        ['', 'All'],
        ['added', `New (${number(changes.added.length)})`],
        ['removed', `Gone (${number(changes.removed.length)})`],
      ],
      textParam(c, 'show'),
    );
  return html`<form class="toolbar" action="image#report" role="search">
    ${hiddenFields(Object.fromEntries(new URLSearchParams(kept.split('?')[1])))}
    ${searchField(hint, textParam(c, 'q'))}
    ${views && html`<select name="show" aria-label="Compared with before">${views}</select>`}
    ${more}<button class="button">Filter</button>
  </form>`;
}

export function nothingMatches(c: Context, subject: Subject): Html {
  const link = subjectLink(subject, { tab: textParam(c, 'tab') });
  return emptyState('search', 'Nothing matches these filters', html`<a href="${link}#report">Clear the filters</a>`);
}
