// Keeps a page up to date. The server only says that something changed; the page then asks for itself again.

// How long a change may wait, so that a storm of pulls costs each open page a request every few seconds.
const DELAYS = { review: 200, refusal: 1500, traffic: 3000 };
// The slower a page is to make, the longer it rests before it is asked for again.
const REST_FACTOR = 10;
const LONGEST_REST = 8000;
const WAITING_POLL = 2000;
const RECONNECT_DELAY = 5000;

async function fetchText(url) {
  const response = await fetch(url);
  if (!response.ok) throw new Error(response.status === 401 ? 'Signed out' : 'Not up to date');
  return response.text();
}

async function refreshLists() {
  const fresh = new DOMParser().parseFromString(await fetchText(location.href), 'text/html');
  for (const region of document.querySelectorAll('[data-live]')) {
    const next = fresh.getElementById(region.id);
    const selecting = !getSelection().isCollapsed && region.contains(getSelection().anchorNode);
    if (!next || selecting || next.isEqualNode(region)) continue;
    // A row's link ends with its place in the list, which may have changed.
    const target = (link) => link.href?.split('&from=')[0];
    const focused = region.contains(document.activeElement) && target(document.activeElement);
    const boxes = () => [...region.querySelectorAll('input[type="checkbox"]')];
    const ticked = boxes().flatMap((box) => (box.checked ? box.value : []));
    const focusedBox = boxes().find((box) => box === document.activeElement)?.value;
    region.replaceChildren(...next.childNodes);
    // A box's value has its row's digest, so a tag that has moved meanwhile loses its tick.
    for (const box of boxes()) {
      box.checked = ticked.includes(box.value);
      if (box.value === focusedBox) box.focus({ preventScroll: true });
    }
    region.dispatchEvent(new Event('change', { bubbles: true }));
    [...region.querySelectorAll('a')].find((link) => target(link) === focused)?.focus({ preventScroll: true });
  }
}

/** By GET, even where this page was the answer to a form. */
function showAfresh() {
  history.replaceState(null, '', location.href);
  location.reload();
}

async function checkImage(watch) {
  if ((await fetchText(watch.dataset.url)) === watch.dataset.stamp) return;
  const deciding = document.querySelector('form[aria-busy], .verdict :focus, .verdict [value="approve"]:hover');
  if ('waiting' in watch.dataset && !deciding) showAfresh();
  else watch.firstElementChild.hidden = false;
}

function follow(changes, indicator, watch) {
  let source;
  let timer;
  let busy = false;
  let owed = false;
  let missed = false;
  let restUntil = 0;

  function show(text) {
    if (indicator.textContent !== text) indicator.textContent = text;
    indicator.classList.toggle('lost', text !== 'Live');
  }

  async function update() {
    timer = undefined;
    if (document.documentElement.classList.contains('loading')) return schedule(WAITING_POLL);
    busy = true;
    const began = Date.now();
    try {
      await (watch ? checkImage(watch) : refreshLists());
      if (source.readyState === EventSource.OPEN) show('Live');
    } catch (error) {
      show(error instanceof TypeError ? 'Reconnecting' : error.message);
    }
    busy = false;
    restUntil = Date.now() + Math.min((Date.now() - began) * REST_FACTOR, LONGEST_REST);
    if (owed) schedule(DELAYS.refusal);
  }

  function schedule(delay) {
    owed = busy;
    if (!busy && !document.hidden && timer === undefined)
      timer = setTimeout(update, Math.max(delay, restUntil - Date.now()));
  }

  // Browsers allow a host six connections, so a tab that nobody sees gives its own up.
  function connect() {
    source?.close();
    if (document.hidden) {
      missed = true;
      return;
    }
    source = new EventSource('live');
    source.onmessage = ({ data }) => changes.includes(data) && schedule(DELAYS[data]);
    source.onopen = () => {
      show('Live');
      // An image's check is cheap, and covers the moment between its page and this connection.
      if (missed || watch) schedule(0);
      missed = false;
    };
    source.onerror = () => {
      missed = true;
      show('Reconnecting');
      if (source.readyState !== EventSource.CLOSED) return;
      schedule(0);
      setTimeout(connect, RECONNECT_DELAY);
    };
  }

  connect();
  document.addEventListener('visibilitychange', connect);
  // Fetching a name and starting a worker leave no event, and "3 minutes ago" ages.
  setInterval(() => schedule(0), watch && 'waiting' in watch.dataset ? WAITING_POLL : 30_000);
}

addEventListener('DOMContentLoaded', () => {
  const indicator = document.getElementById('connection');
  document.getElementById('reload')?.addEventListener('click', showAfresh);
  if (indicator) follow(document.body.dataset.liveOn.split(' '), indicator, document.getElementById('watch'));
});
