// Each chart draws the time in view, and returns its canvas and what to say of a time under the pointer.
const RATE_UNITS = [["a minute", MINUTE], ["an hour", HOUR], ["a day", DAY], ["a week", 7 * DAY], ["a month", 30 * DAY]];
const inView = (view, time) => time >= view.since && time <= view.until;
const sumOf = (buckets, key) => buckets.reduce((sum, bucket) => sum + bucket[key], 0);

function scoreRange(scores) {
  const low = Math.min(0, ...scores), high = Math.max(0, ...scores), margin = Math.max((high - low) * 0.08, 0.03);
  return [low - margin, high + margin];
}

function describeBucket(buckets, time) {
  const bucket = buckets.find(bucket => time < bucket.end) ?? buckets.at(-1);
  const gap = data.gaps.find(([since, until]) => time >= since && time < until);
  if (gap && !gap[2]) return `${periodText(gap[0], gap[1])}\nNot collected: ${gap[3]}`;
  const width = bucket.end - bucket.start;
  return [
    width < MINUTE ? `${timeText(bucket.start, true)}, for ${width} s` : periodText(bucket.start, bucket.end),
    `${bucket.posts.toLocaleString("en")} ${bucket.posts === 1 ? "post" : "posts"}`,
    bucket.score !== null && `Mean score ${signedText(bucket.score)}`,
    gap && `Partly collected: ${gap[3]}`,
  ].filter(Boolean).join("\n");
}

function drawVolume(canvas, buckets, top, bottom) {
  const seen = buckets.filter(bucket => bucket.rate !== null), mean = sumOf(seen, "rate") / (seen.length || 1);
  const [unit, seconds] = RATE_UNITS.find(([, seconds]) => mean * seconds >= 2) ?? RATE_UNITS.at(-1);
  const peak = Math.max(...seen.map(bucket => bucket.rate * seconds), 1);
  const y = canvas.pane(top, bottom, 0, peak * 1.04, tickText);
  const outline = stretch => stretch.map(bucket => `V${y(bucket.rate * seconds)}H${canvas.x(bucket.end)}`).join("");
  const d = stretchesOf(buckets).map(stretch => `M${canvas.x(stretch[0].start)},${bottom}${outline(stretch)}V${bottom}Z`);
  draw(canvas.svg, "path", { d: d.join(""), class: "area" });
  return `posts ${unit}`;
}

function drawSentiment(canvas, buckets, top, bottom) {
  const least = Math.min(Math.max(sumOf(buckets, "scored") / 250, 120), sumOf(buckets, "scored") / 20);
  const lines = stretchesOf(buckets).map(stretch => pooledScores(stretch, least));
  const y = canvas.pane(top, bottom, ...scoreRange(lines.flat().map(([, score]) => score)), signedText);
  canvas.lines(lines, y, "line");
}

function drawStates(canvas, top) {
  for (const [since, until, state] of data.states) {
    const x = canvas.x(since), width = canvas.x(until) - x;
    if (width < 1) continue;
    draw(canvas.svg, "rect", { x, y: top, width: width - 0.5, height: 18, rx: 3, class: `band state-${state % 6}` });
    if (width > 14) draw(canvas.svg, "text", { x: x + 4, y: top + 13 }, width > 56 ? `State ${state}` : state);
  }
}

// The weightier changes get their marker first, then their label, wherever there is room.
function placeChanges(canvas, signal) {
  const placed = [];
  const changes = data.changes.filter(change => change.signal === signal && inView(canvas.view, change.at));
  for (const change of changes.sort((a, b) => b.weight - a.weight)) {
    const x = canvas.x(change.at);
    if (placed.every(other => Math.abs(other.x - x) >= 12)) placed.push({ change, x, from: x - 6, to: x + 6 });
  }
  for (const count of [1, 2]) {
    for (const spot of placed.filter(spot => spot.change.terms.length >= count)) {
      const label = spot.change.terms.slice(0, count).join(", "), width = label.length * 7 + 16;
      const free = ([from, to]) => from >= 0 && to <= canvas.width && placed.every(other => other === spot || to <= other.from || from >= other.to);
      const room = [[spot.x - 6, spot.x + width, 1], [spot.x - width, spot.x + 6, -1]].find(free);
      if (room) [spot.from, spot.to, spot.side, spot.label] = [...room, label];
    }
  }
  return placed.sort((a, b) => a.x - b.x);
}

function drawChanges(canvas, signal, y, bottom) {
  const placed = placeChanges(canvas, signal);
  for (const { change, x, side, label } of placed) {
    const tip = change.direction === "up" ? -5 : 5;
    const words = [change.headline + (change.provisional ? " (provisional)" : ""), timeText(change.at), ...change.terms].join(", ");
    const group = draw(canvas.svg, "g", { class: `${signal}-${change.direction}${change.provisional ? " provisional" : ""}` });
    if (change.end) draw(group, "rect", { x, y: y + 10, width: canvas.x(change.end) - x, height: bottom - y - 10, class: "burst" });
    if (placed.length <= 30) draw(group, "path", { d: `M${x},${y + 7}V${bottom}`, class: "onset" });
    const link = draw(group, "a", { href: change.link, "aria-label": words });
    draw(link, "title", {}, words);
    draw(link, "rect", { x: x - 10, y: y - 12, width: 20, height: 24, fill: "transparent" });
    draw(link, "path", { d: `M${x},${y + tip}l5.5,${-2 * tip}h-11Z`, class: "pointer" });
    if (side) draw(link, "text", { x: x + 9 * side, y: y + 4, "text-anchor": side > 0 ? "start" : "end" }, label);
  }
  return placed.length;
}

function timelineChart(container, view) {
  const pane = container.clientWidth < 600 ? 100 : 130, top = data.states.length ? 26 : 0;
  const volume = [top + 42, top + 42 + pane + 15], mood = [volume[1] + 52, volume[1] + 52 + pane - 15];
  const canvas = new Canvas(container, mood[1] + 22, view);
  const buckets = bucketsOf(view.since, view.until, canvas.width / 2);
  drawStates(canvas, 0);
  canvas.heading(volume[0] - 29, "Volume", drawVolume(canvas, buckets, ...volume));
  canvas.heading(mood[0] - 29, "Sentiment", "mean score");
  drawSentiment(canvas, buckets, ...mood);
  const marked = drawChanges(canvas, "volume", volume[0] - 12, mood[1]) + drawChanges(canvas, "sentiment", mood[0] - 12, mood[1]);
  const present = data.changes.filter(change => inView(view, change.at)).length;
  const crowded = marked < present ? ` · ${marked} of ${present.toLocaleString("en")} changes marked; zoom in for the rest` : "";
  document.getElementById("view").textContent = periodText(view.since, view.until) + crowded;
  return { canvas, describe: time => describeBucket(buckets, time) };
}

function averageChart(container, view) {
  const canvas = new Canvas(container, 190, view);
  const buckets = bucketsOf(view.since, view.until, canvas.width / 2);
  const posts = Math.max(Number((sumOf(buckets, "scored") / 50).toPrecision(1)), 10);
  const dots = buckets.filter(bucket => bucket.scored).map(bucket => [(bucket.start + bucket.end) / 2, bucket.score]);
  const y = canvas.pane(12, canvas.bottom, ...scoreRange(dots.map(([, score]) => score)), signedText);
  canvas.lines(dots.map(dot => [dot]), y, "dots");
  canvas.lines(stretchesOf(buckets).map(stretch => movingAverage(stretch, posts)), y, "line");
  document.getElementById("average-posts").textContent = posts.toLocaleString("en");
  return { canvas, describe: time => describeBucket(buckets, time) };
}

function cusumChart(container, view) {
  const canvas = new Canvas(container, 220, view), curves = data.cusum, { times } = curves;
  const from = firstAtOrAfter(times, view.since), to = firstAtOrAfter(times, view.until);
  // Stretches that were not kept are left blank.
  const apart = Math.max(30 * data.levels[0].step, (view.until - view.since) / 50), runs = [];
  for (let row = from; row < to; row++) row > from && times[row] - times[row - 1] < apart ? runs.at(-1).push(row) : runs.push([row]);
  const reach = 1.35 * Math.max(...(runs.length ? curves.threshold.slice(from, to) : curves.threshold.slice(-1))) / 1000;
  const y = canvas.pane(8, canvas.bottom, -reach, reach, value => tickText(Math.abs(value)));
  for (const [name, sign] of [["threshold", 1], ["threshold", -1], ["rise", 1], ["fall", -1]]) {
    canvas.lines(runs.map(rows => rows.map(row => [times[row], sign * curves[name][row] / 1000])), y, name);
  }
  draw(canvas.svg, "text", { x: canvas.left + 6, y: 16 }, runs.length ? "Better mood" : "Not kept for this period");
  if (runs.length) draw(canvas.svg, "text", { x: canvas.left + 6, y: canvas.bottom - 4 }, "Worse mood");
  const describe = time => {
    const row = Math.min(firstAtOrAfter(times, time), times.length - 1);
    const values = ["rise", "fall", "threshold"].map(name => `${name} ${amountText(curves[name][row] / 1000)}`);
    return Math.abs(times[row] - time) < apart ? `${timeText(times[row])}\n${values.join(", ")}` : "";
  };
  return { canvas, describe };
}

const CHARTS = { timeline: timelineChart, average: averageChart, cusum: cusumChart };
