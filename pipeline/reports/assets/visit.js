// Starts the page. A reload finds it as it was left: the zoom, the search, the filter and what was opened.
const MEMORY_KEY = `moodshift ${location.pathname}`;
const folds = new Map([...document.querySelectorAll("details")].map(fold => [fold.id || `${fold.closest("article").id} ${fold.className}`, fold]));

function remember() {
  const open = [...folds].filter(([, fold]) => fold.open).map(([name]) => name);
  // A view that reaches the newest post goes on following it.
  const zoom = { whole: view.since <= first && view.until >= last, following: view.until >= last, ...view };
  const form = finder && Object.fromEntries(new FormData(finder));
  try {
    sessionStorage.setItem(MEMORY_KEY, JSON.stringify({ open, zoom, form, shownChanges, hash: location.hash, scrollY, typing: document.activeElement === finder?.words }));
  } catch { /* storage is turned off */ }
}

function recall() {
  const [{ type } = {}] = performance.getEntriesByType("navigation");
  try {
    return type === "navigate" ? null : JSON.parse(sessionStorage.getItem(MEMORY_KEY));
  } catch { return null; }
}

function restore(left) {
  for (const name of left.open) folds.get(name)?.setAttribute("open", "");
  for (const name in finder && left.form) finder[name].value = left.form[name];
  shownChanges = left.shownChanges;
  listChanges();
  const { whole, following, since, until } = left.zoom;
  show(...whole ? [first, last] : following ? [last - (until - since), last] : [since, until]);
  if (left.typing) finder?.words.focus({ preventScroll: true });
  scrollTo(0, left.scrollY);
}

// A link from an alert outlives its card's place on this page.
function followLink() {
  const anchor = location.hash.slice(1), wanted = anchor.startsWith("change-");
  const change = wanted && changes.find(change => change.link === location.hash);
  const page = wanted && [...document.querySelectorAll("#archive a")].find(link => link.dataset.anchors.split(" ").includes(anchor));
  document.getElementById("withdrawn").hidden = !wanted || !!change || !!page;
  if (change) {
    reveal(change);
    redraw();
  } else if (page) location.replace(page.getAttribute("href") + location.hash);
}

if (finder) {
  finder.hidden = changes.length < 2;
  finder.addEventListener("submit", event => event.preventDefault());
  finder.addEventListener("input", () => { shownChanges = FIRST_SHOWN; listChanges(); redraw(); });
  document.getElementById("more").addEventListener("click", () => { shownChanges += MORE_SHOWN; listChanges(); });
}
document.getElementById("evidence").addEventListener("toggle", redraw);
addEventListener("hashchange", followLink);
// A link to the card that the address already names changes no hash.
addEventListener("click", event => { if (event.target.closest("a")?.getAttribute("href") === location.hash) followLink(); });
addEventListener("pagehide", remember);

const left = recall();
if (left) restore(left); else { listChanges(); redraw(); }
if (left?.hash !== location.hash) followLink();
