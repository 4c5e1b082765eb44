// The time in view, and the ways to change it: buttons, keys, dragging, and Ctrl with the wheel.
const [first, last] = [data.extent[0], Math.max(data.extent[1], data.extent[0] + data.levels[0].step)];
const view = { since: first, until: last };
const containers = [...document.querySelectorAll(".chart")];
const drawn = new Map();

function show(since, until) {
  const span = Math.min(Math.max(until - since, 12 * levelAt(since).step), last - first);
  view.since = Math.min(Math.max((since + until - span) / 2, first), last - span);
  view.until = view.since + span;
  redraw();
}

function redraw() {
  for (const container of containers) {
    if (!container.closest("details:not([open])")) drawn.set(container, CHARTS[container.id](container, view));
  }
}

function zoom(factor, about = (view.since + view.until) / 2) {
  show(about - (about - view.since) * factor, about + (view.until - about) * factor);
}

function move(part) {
  const step = (view.until - view.since) * part;
  show(view.since + step, view.until + step);
}

const ACTIONS = { all: () => show(first, last), in: () => zoom(0.5), out: () => zoom(2), earlier: () => move(-0.4), later: () => move(0.4) };
const KEYS = { 0: "all", "+": "in", "=": "in", "-": "out", ArrowLeft: "earlier", ArrowRight: "later" };

function follow(container) {
  const [cursor, selection, tip] = ["cursor", "selection", "tip"].map(className =>
    container.appendChild(Object.assign(document.createElement("div"), { className, hidden: true })));
  const xOf = event => Math.min(Math.max(event.clientX - container.getBoundingClientRect().left, drawn.get(container).canvas.left), container.clientWidth - 1);
  const timeAt = x => drawn.get(container).canvas.timeAt(x);
  let from = null;
  const clear = () => { from = null; cursor.hidden = selection.hidden = tip.hidden = true; };
  const point = event => {
    if (!drawn.has(container)) return;
    const x = xOf(event), flipped = x > container.clientWidth / 2;
    tip.textContent = drawn.get(container).describe(timeAt(x));
    cursor.hidden = tip.hidden = !tip.textContent || !!event.target.closest("a");
    cursor.style.left = `${x}px`;
    Object.assign(tip.style, { left: flipped ? "" : `${x + 10}px`, right: flipped ? `${container.clientWidth - x + 10}px` : "" });
    selection.hidden = from === null;
    Object.assign(selection.style, { left: `${Math.min(from, x)}px`, width: `${Math.abs(x - from)}px` });
  };
  container.addEventListener("pointerdown", event => {
    if (event.button || event.target.closest("a")) return;
    from = xOf(event);
    container.setPointerCapture(event.pointerId);
    point(event);
  });
  container.addEventListener("pointermove", point);
  container.addEventListener("pointerup", event => {
    const ends = from === null ? [0, 0] : [from, xOf(event)].sort((a, b) => a - b);
    clear();
    if (ends[1] - ends[0] > 8) show(...ends.map(timeAt));
  });
  for (const name of ["pointerleave", "pointercancel"]) container.addEventListener(name, clear);
  container.addEventListener("dblclick", ACTIONS.all);
  container.addEventListener("wheel", event => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    zoom(event.deltaY > 0 ? 1.25 : 0.8, timeAt(xOf(event)));
  }, { passive: false });
  container.addEventListener("keydown", event => {
    if (!(event.key in KEYS) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    container.focus();
    ACTIONS[KEYS[event.key]]();
  });
}

for (const button of document.querySelectorAll(".toolbar button")) {
  const days = Number(button.dataset.last);
  button.hidden = days * DAY >= last - first;
  button.addEventListener("click", days ? () => show(last - days * DAY, last) : ACTIONS[button.dataset.do]);
}
document.querySelector(".toolbar").hidden = false;
containers.forEach(follow);
new ResizeObserver(() => {
  if (containers[0].clientWidth !== drawn.get(containers[0]).canvas.width) redraw();
}).observe(containers[0]);
