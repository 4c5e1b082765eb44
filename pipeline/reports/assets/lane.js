// The lane of subjects under the charts, and the same subjects as a list in order of time.
const LANE_ROW = 22, LANE_FONT = "600 12px", MOST_LISTED = 60, PIXELS_A_NAME = 36;

// The strongest first, and before them the strongest of each change.
const subjects = data.subjects.map(([since, until, terms, posts, share, usual, score, changeId]) => ({
  since, until: Math.max(until, since), terms, posts, share, usual, score,
  change: changes.find(change => change.id === changeId), words: folded(terms.join(" ")),
}));
for (const subject of subjects) subject.leads = Boolean(subject.change) && subjects.find(other => other.change === subject.change) === subject;
subjects.sort((a, b) => b.leads - a.leads);

const percentText = share => share > 0 && share < 0.005 ? "<1%" : `${Math.round(share * 100)}%`;
const subjectFacts = ({ posts, share, usual, score }) =>
  `${postsText(posts)}, ${percentText(share)} of all (usually ${percentText(usual)})${score === null ? "" : `, mean score ${signedText(score)}`}`;

function subjectsIn(view) {
  const matches = searchTest();
  return subjects.filter(subject => subject.until >= view.since && subject.since <= view.until && matches(subject.words));
}

// Each of the strongest takes the first row with room for its bar and its name. The rest are a tick, until zooming makes room.
function placeSubjects(canvas) {
  const rows = Array.from({ length: canvas.narrow ? 9 : 7 }, () => []), unnamed = [];
  for (const [rank, subject] of subjectsIn(canvas.view).entries()) {
    const x = canvas.x(subject.since), end = Math.max(canvas.x(subject.until), x + 3);
    const label = shortened(subject.terms.slice(0, canvas.narrow ? 1 : 2).join(", "), 28), width = textWidth(label, LANE_FONT) + 10;
    const textX = Math.min(x, canvas.width - width + 8), place = { subject, x, end, label, from: textX, to: Math.max(end + 4, textX + width) };
    const row = rank > Math.max(canvas.width / PIXELS_A_NAME, 15) ? null : rows.find(row => row.every(other => place.to <= other.from || place.from >= other.to));
    (row ?? unnamed).push(place);
  }
  const used = rows.filter(row => row.length);
  return { rows: used, unnamed, height: subjects.length ? 34 + Math.max(used.length, 1) * LANE_ROW : 0 };
}

function drawLane(canvas, { rows, unnamed }, top) {
  const lane = draw(canvas.svg, "g", { class: "lane" });
  const note = !rows.length ? "none here" : unnamed.length ? `zoom in for ${unnamed.length} more` : "what people began to talk about";
  canvas.heading(top + 20, "Subjects", note);
  draw(lane, "path", { d: unnamed.map(({ x }) => `M${x},${top + 25}v4`).join(""), class: "unnamed" });
  for (const [row, places] of rows.entries()) {
    for (const { subject, x, end, label, from } of places) {
      const y = top + 32 + row * LANE_ROW, link = draw(lane, "a", { href: subject.change?.link ?? "#", class: subject.leads ? "of-change" : "" });
      draw(link, "title", {}, `${subject.terms.join(", ")}\n${periodText(subject.since, subject.until)}\n${subjectFacts(subject)}`);
      draw(link, "rect", { x, y: y + 15, width: end - x, height: 4, rx: 1.5 });
      draw(link, "text", { x: from, y: y + 11 }, label);
      if (!subject.change) link.addEventListener("click", event => zoomTo(event, subject));
    }
  }
}

function zoomTo(event, { since, until }) {
  event.preventDefault();
  show(since - 2 * (until - since), until + 2 * (until - since));
}

function listSubjects(view) {
  const box = document.getElementById("subjects"), present = subjectsIn(view);
  const element = (name, properties) => Object.assign(document.createElement(name), properties);
  box.hidden = !present.length;
  box.querySelector("summary").textContent = present.length > MOST_LISTED
    ? `List the ${MOST_LISTED} strongest of these ${present.length} subjects` : `List ${present.length === 1 ? "this subject" : `these ${present.length} subjects`}`;
  box.querySelector("ol").replaceChildren(...present.slice(0, MOST_LISTED).sort((a, b) => a.since - b.since).map(subject => {
    const item = element("li"), name = element(subject.change ? "a" : "span", { dir: "auto", textContent: subject.terms.join(", ") });
    if (subject.change) name.href = subject.change.link;
    item.append(element("small", { textContent: timeText(subject.since) }), name, element("small", { textContent: subjectFacts(subject) }));
    return item;
  }));
}
