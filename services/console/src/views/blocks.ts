import type { Query } from '../http/links.ts';
import { type Content, type Html, html } from './html.ts';
import { type IconName, icon } from './icons.ts';

const TONES = { info: 'info', success: 'check', warning: 'warning', danger: 'stop', waiting: 'waiting' } as const;

export function notice(tone: keyof typeof TONES, content: Content, action?: Content): Html {
  return html`<div class="notice ${tone}">${icon(TONES[tone])}<div>${content}</div>${action}</div>`;
}

export function emptyState(symbol: IconName, title: string, text: Content): Html {
  return html`<div class="empty">${icon(symbol)}<p class="title">${title}</p><p>${text}</p></div>`;
}

export function heading(title: string, text: string): Html {
  return html`<div class="heading"><h1>${title}</h1><p>${text}</p></div>`;
}

/** One column of a card: a few lines, and links to the rest. */
export function summaryColumn(title: string, lines: readonly Html[], links: Content, tone = ''): Html {
  return html`<div><h3 class="${tone}">${title}</h3>
    ${lines.length > 0 && html`<ul>${lines}</ul><p class="marks">${links}</p>`}</div>`;
}

export interface Choice {
  readonly label: Content;
  readonly link: string;
  readonly current: boolean;
}

/** Links of which one is the current view. */
export function choices(look: 'pills' | 'tabs', label: string, items: readonly Choice[]): Html {
  const links = items.map(
    (item) => html`<a href="${item.link}" aria-current="${String(item.current)}">${item.label}</a>`,
  );
  return html`<nav class="${look}" aria-label="${label}">${links}</nav>`;
}

export function hiddenFields(query: Query): Html[] {
  return Object.entries(query)
    .filter(([, value]) => value)
    .map(([name, value]) => html`<input type="hidden" name="${name}" value="${value}">`);
}

/** The field that the `/` key leads to. */
export function searchField(label: string, value: string): Html {
  return html`<label class="search">${icon('search')}
    <input type="search" name="q" value="${value}" placeholder="${label}" aria-label="${label}" aria-keyshortcuts="/"
      maxlength="500" autocomplete="off" autocapitalize="off" spellcheck="false"><kbd class="scripted" aria-hidden="true">/</kbd>
  </label>`;
}

export function options(
  items: readonly (readonly [value: string, label: string])[],
  chosen: string | undefined,
): Html[] {
  return items.map(
    ([value, label]) => html`<option value="${value}" ${value === chosen && 'selected'}>${label}</option>`,
  );
}

/** Terms and their values. One with no value is left out. */
export function facts(items: Readonly<Record<string, Content>>): Html {
  const rows = Object.entries(items).map(
    ([term, value]) => !!value && html`<div><dt>${term}</dt><dd>${value}</dd></div>`,
  );
  return html`<dl class="facts">${rows}</dl>`;
}
