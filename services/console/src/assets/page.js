// Comforts. Every page works without them.

const root = document.documentElement;
root.classList.add('script');

/** Reads, writes or (with null) removes a value. A browser may forbid storage altogether. */
function stored(area, key, value) {
  try {
    if (value === null) window[area].removeItem(key);
    else if (value !== undefined) window[area].setItem(key, value);
    return window[area].getItem(key);
  } catch {
    return null;
  }
}

// Before the first paint, so that the other theme never flashes.
root.dataset.theme = stored('localStorage', 'hermes-theme') ?? '';

function switchTheme() {
  const system = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';
  root.dataset.theme = (root.dataset.theme || system) === 'dark' ? 'light' : 'dark';
  stored('localStorage', 'hermes-theme', root.dataset.theme === system ? null : root.dataset.theme);
}

async function copy(button) {
  // Without HTTPS there is no clipboard, and the text is selected instead.
  if (!navigator.clipboard) return getSelection().selectAllChildren(button.previousElementSibling);
  await navigator.clipboard.writeText(button.dataset.copy);
  button.classList.add('copied');
  setTimeout(() => button.classList.remove('copied'), 1500);
}

addEventListener('click', (event) => {
  const target = event.target.closest('a, button');
  if (target?.id === 'theme') switchTheme();
  else if (target?.dataset.copy) copy(target);
  else if (target?.matches('.downloads a')) {
    // A download leaves the page in place, so nothing else would end the sign that it is loading.
    setTimeout(() => root.classList.remove('loading'), 3000);
  }
});

function moveThroughRows(step) {
  const links = [...document.querySelectorAll('tbody tr')].flatMap((row) => row.querySelector('a') ?? []);
  const at = links.findIndex((link) => link.closest('tr').contains(document.activeElement));
  links[Math.max(at + step, 0)]?.focus();
}

addEventListener('keydown', (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.target.matches('input, textarea, select')) return;
  if (event.key === 'j') moveThroughRows(1);
  else if (event.key === 'k') moveThroughRows(-1);
  else if (event.key === '/') {
    event.preventDefault();
    const field = document.querySelector('input[type="search"]');
    field?.focus();
    field?.select();
  }
});

// The queue's buttons wait for a tick.
function followTicks(event) {
  const all = document.getElementById('tick-all');
  if (!all) return;
  const boxes = [...document.querySelectorAll('input[form="ticked"]')];
  if (event.target === all) for (const box of boxes) box.checked = all.checked;
  const { length } = boxes.filter((box) => box.checked);
  all.checked = length > 0 && length === boxes.length;
  all.indeterminate = length > 0 && !all.checked;
  for (const button of all.form.querySelectorAll('button')) button.disabled = length === 0;
}
addEventListener('change', followTicks);
addEventListener('pageshow', followTicks);

// A form is sent once, and shows that it is under way: a copy to the cache can take minutes.
addEventListener('submit', (event) => {
  if ((event.submitter?.formMethod || event.target.method) !== 'post') return;
  if (event.target.hasAttribute('aria-busy')) return event.preventDefault();
  event.target.setAttribute('aria-busy', 'true');
  event.submitter?.classList.add('busy');
});

addEventListener('beforeunload', () => {
  root.classList.add('loading');
  // Nothing tells a page that its reader gave up on leaving it.
  setTimeout(() => root.classList.remove('loading'), 20_000);
});

addEventListener('pageshow', () => {
  root.classList.remove('loading');
  for (const form of document.querySelectorAll('form[aria-busy]')) form.removeAttribute('aria-busy');
  for (const button of document.querySelectorAll('.busy')) button.classList.remove('busy');
});

// A half-written reason outlives paging through the findings.
addEventListener('DOMContentLoaded', () => {
  const field = document.querySelector('[data-draft]');
  const key = `hermes-draft ${field?.dataset.draft}`;
  if (document.getElementById('done')) stored('sessionStorage', key, null);
  if (!field) return;
  field.value ||= stored('sessionStorage', key) ?? '';
  field.addEventListener('input', () => stored('sessionStorage', key, field.value));
});
