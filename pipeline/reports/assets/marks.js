// A mark for each change above the charts, and for the most important a flag with its headline.
const FLAG_HEIGHT = 19, FLAG_FONT = "600 12.5px", MOST_FLAGS = 12;

// The more important changes get their place first. A flag's pole must not cross the flags below it.
function placeChanges(canvas) {
  const marks = [], flags = [], rows = canvas.narrow ? 4 : 3;
  for (const change of changes.filter(change => change.wanted && inView(canvas.view, change.at))) {
    const x = canvas.x(change.at);
    if (marks.some(other => Math.abs(other.x - x) < 8)) continue;
    const mark = { change, x };
    marks.push(mark);
    if (marks.length > MOST_FLAGS || change.unexplained) continue;
    const label = shortened(change.headline, canvas.narrow ? 24 : 36), width = textWidth(label, FLAG_FONT) + 12;
    const places = [...Array(rows).keys()].flatMap(row => [{ row, from: x - 3, to: x + width, side: 1 }, { row, from: x - width, to: x + 3, side: -1 }]);
    const clear = place => flags.every(other =>
      other.row === place.row ? place.to <= other.from || place.from >= other.to
        : other.row < place.row ? x < other.from || x > other.to : other.x < place.from || other.x > place.to);
    const place = places.find(place => place.from >= 0 && place.to <= canvas.width && clear(place));
    if (place) flags.push(Object.assign(mark, place, { label }));
  }
  return { marks: marks.sort((a, b) => a.x - b.x), height: FLAG_HEIGHT * Math.max(0, ...flags.map(flag => flag.row + 1)) };
}

// `y` is the middle of the row of marks, and `bottom` the end of the lines that run down from it.
function drawChanges(canvas, marks, y, bottom) {
  for (const { change, x, row, side, label } of marks) {
    const tip = change.direction === "up" ? -5 : 5;
    const words = `${change.headline}${change.provisional ? " (provisional)" : ""}, ${timeText(change.at)}`;
    const group = draw(canvas.svg, "g", { class: `${change.signal}-${change.direction}${change.provisional ? " provisional" : ""}` });
    if (change.end) draw(group, "rect", { x, y: y + 8, width: canvas.x(change.end) - x, height: bottom - y - 8, class: "lasted" });
    if (label || marks.length <= 20) draw(group, "path", { d: `M${x},${label ? y - 23 - row * FLAG_HEIGHT : y}V${bottom}`, class: "onset" });
    const link = draw(group, "a", { href: change.link, "aria-label": words, class: "marked" });
    draw(link, "title", {}, words);
    draw(link, "rect", { x: x - 6, y: y - 9, width: 12, height: 20, fill: "transparent" });
    draw(link, "path", { d: change.signal === "subject" ? `M${x},${y - 5}l5,5l-5,5l-5,-5Z` : `M${x},${y + tip}l5,${-2 * tip}h-10Z`, class: "pointer" });
    if (label) draw(link, "text", { x: x + 4 * side, y: y - 13 - row * FLAG_HEIGHT, "text-anchor": side > 0 ? "start" : "end" }, label);
  }
}
