// The page's list of changes, with its search, its filter and its order. The charts follow the first two.
const finder = document.getElementById("finder");
const FIRST_SHOWN = 10, MORE_SHOWN = 20;
let shownChanges = FIRST_SHOWN;

const folded = text => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
const textIn = (element, selector) => [...element.querySelectorAll(selector)].map(part => part.textContent).join(" ");

// The most important first.
const changes = [...document.querySelectorAll("#change-list > article")].map((element, rank) => ({
  element, rank, id: element.dataset.id, signal: element.dataset.signal, direction: element.dataset.direction,
  at: Date.parse(element.querySelector("time").dateTime) / 1000,
  end: Date.parse(element.dataset.end) / 1000,
  provisional: element.classList.contains("provisional"),
  unexplained: element.classList.contains("unexplained"),
  headline: textIn(element, "h3 a"),
  link: element.querySelector("h3 a").getAttribute("href"),
  words: folded(`${textIn(element, "h3 a, .stories bdi, .origins bdi")} ${element.dataset.terms}`),
  posts: [...element.querySelectorAll("blockquote p")].map(post => ({ element: post.parentNode, words: folded(post.textContent) })),
  wanted: true,
}));

const searchedWords = () => folded(finder?.words.value ?? "").split(/\s+/).filter(Boolean);

// Whether a text has every word of the search. In scripts with spaces, a match begins at a word's start.
function searchTest() {
  const patterns = searchedWords().map(word =>
    new RegExp((/^[a-z0-9]/.test(word) ? "(?:^|[^a-z0-9])" : "") + word.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")));
  return text => patterns.every(pattern => pattern.test(text));
}

function markPosts(change, found) {
  for (const post of change.posts) post.element.classList.toggle("found", found.includes(post));
  const note = change.element.querySelector(".posts mark"), inside = found.filter(post => post.element.closest(".posts")).length;
  if (note) Object.assign(note, { hidden: !inside, textContent: `${inside} with the search's words` });
}

function listChanges() {
  if (!finder) return;
  const matches = searchTest(), searching = searchedWords().length > 0, signal = finder.signal.value;
  for (const change of changes) {
    const found = searching ? change.posts.filter(post => matches(post.words)) : [];
    markPosts(change, found);
    change.named = matches(change.words);
    change.wanted = (!signal || change.signal === signal) && (change.named || found.length > 0);
  }
  // A change that is about the words comes before one that only has a post with them.
  const order = finder.order.value === "time" ? (a, b) => b.at - a.at : (a, b) => b.named - a.named || a.rank - b.rank;
  const wanted = changes.filter(change => change.wanted).sort(order), shown = wanted.slice(0, shownChanges);
  for (const change of changes) change.element.hidden = !shown.includes(change);
  document.getElementById("change-list").append(...wanted.map(change => change.element));
  const left = wanted.length - shown.length;
  Object.assign(document.getElementById("more"), { hidden: !left, textContent: `Show more (${left} left)` });
  finder.found.value = !searching && !signal ? "" : wanted.length ? `${wanted.length} of ${changes.length} changes` : "No change matches.";
}

// Clears whatever hides the change, and unfolds it.
function reveal(change) {
  if (!change.wanted) finder.words.value = finder.signal.value = "";
  for (listChanges(); change.element.hidden; listChanges()) shownChanges += MORE_SHOWN;
  change.element.querySelector(".fold")?.setAttribute("open", "");
  change.element.scrollIntoView();
}
