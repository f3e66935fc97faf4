// Keeps the element #live up to date. The server writes and escapes its HTML, and this only moves the changes in.

const POLL_MS = 500;
const PATIENCE_MS = 5000;
const live = document.getElementById("live");
const filter = document.getElementById("filter");
let [tag, timer, asking] = ["", 0, null];

// A node that has not changed stays in place, and so do the focus, a selection and a click that is under way.
function morph(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  if (old.nodeType !== Node.ELEMENT_NODE || old.nodeName !== fresh.nodeName) return old.replaceWith(fresh);
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) old.setAttribute(name, value);
  const [olds, freshes] = [[...old.childNodes], [...fresh.childNodes]];
  freshes.forEach((child, at) => (at < olds.length ? morph(olds[at], child) : old.append(child)));
  olds.slice(freshes.length).forEach((child) => child.remove());
}

async function refresh() {
  clearTimeout(timer);
  asking?.abort();
  const own = (asking = new AbortController());
  if (document.hidden) return;
  let isLost = false;
  try {
    const signal = AbortSignal.any([own.signal, AbortSignal.timeout(PATIENCE_MS)]);
    const response = await fetch(live.dataset.source || location.href, { headers: { "If-None-Match": tag }, signal });
    if (response.status !== 304) {
      const fresh = new DOMParser().parseFromString(await response.text(), "text/html").getElementById("live");
      if (!fresh) throw new Error("this is another's page, such as a proxy's");
      morph(live, fresh);
      tag = response.headers.get("ETag") ?? "";
    }
  } catch {
    isLost = true;
  }
  if (own.signal.aborted) return;
  document.getElementById("lost").hidden = !isLost;
  timer = setTimeout(refresh, POLL_MS);
}

filter?.addEventListener("input", () => {
  history.replaceState(null, "", filter.value ? `?${new URLSearchParams({ find: filter.value })}` : "./");
  tag = "";
  refresh();
});
if (live) {
  document.addEventListener("visibilitychange", refresh);
  refresh();
}
