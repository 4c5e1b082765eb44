// Each chart draws the time in view, and returns its canvas and what to say of a time under the pointer.
const RATE_UNITS = [["a minute", MINUTE], ["an hour", HOUR], ["a day", DAY], ["a week", 7 * DAY], ["a month", 30 * DAY]];
const sumOf = (buckets, key) => buckets.reduce((sum, bucket) => sum + bucket[key], 0);
const median = values => values.sort((a, b) => a - b)[values.length >> 1];

function scoreRange(scores) {
  const low = Math.min(0, ...scores), high = Math.max(0, ...scores), margin = Math.max((high - low) * 0.08, 0.03);
  return [low - margin, high + margin];
}

function describeBucket(buckets, time) {
  const bucket = buckets.find(bucket => time < bucket.end) ?? buckets.at(-1);
  const gap = data.gaps.find(([since, until]) => time >= since && time < until);
  if (gap && !gap[2]) return `${periodText(gap[0], gap[1])}\nNot collected: ${gap[3]}`;
  const width = bucket.end - bucket.start;
  const range = (band, text) => band ? `, expected ${text(band[0])} to ${text(band[2])}` : "";
  return [
    width < MINUTE ? `${timeText(bucket.start, true)}, for ${width} s` : periodText(bucket.start, bucket.end),
    postsText(bucket.posts) + range(expectedRate(bucket), rate => Math.round(rate * bucket.seen).toLocaleString("en")),
    bucket.score !== null && `Mean score ${signedText(bucket.score)}${range(expectedScore(bucket), signedText)}`,
    gap && `Partly collected: ${gap[3]}`,
  ].filter(Boolean).join("\n");
}

function drawVolume(canvas, buckets, top, bottom) {
  const seen = buckets.filter(bucket => bucket.rate !== null), mean = sumOf(seen, "rate") / (seen.length || 1);
  const [unit, seconds] = RATE_UNITS.find(([, seconds]) => mean * seconds >= 2) ?? RATE_UNITS.at(-1);
  const steps = buckets.map(bucket => ({
    ...bucket, height: bucket.rate * seconds, band: bucket.rate === null ? null : expectedRate(bucket)?.map(rate => rate * seconds),
  }));
  const banded = steps.filter(step => step.band), usual = median(banded.map(step => step.band[2]));
  const peak = Math.max(...steps.map(step => step.height), usual ?? 0, 1);
  // Beside a peak this high, the band would be a line along the floor.
  const rooted = peak > 6 * usual;
  const y = canvas.pane(top, bottom, 0, peak * 1.04, tickText, rooted);
  const areas = (runs, edges, style) =>
    canvas.bands(runs.map(run => run.flatMap(step => [step.start, step.end].map(time => [time, ...edges(step)]))), y, style);
  areas(runsOf(steps, step => step.band), step => [step.band[0], step.band[2]], "expected");
  areas(stretchesOf(steps), step => [0, step.height], "area");
  areas(runsOf(steps, step => step.height > step.band?.[2]), step => [step.band[2], step.height], "beyond");
  canvas.lines(stretchesOf(steps).map(run => run.flatMap(step => [[step.start, step.height], [step.end, step.height]])), y, "outline");
  return `posts ${unit}${rooted ? ", on a square-root scale" : ""}`;
}

function drawSentiment(canvas, buckets, top, bottom) {
  const scored = sumOf(buckets, "scored"), least = Math.min(Math.max(scored / 250, 120), scored / 40);
  const lines = stretchesOf(buckets).map(stretch => pooled(stretch, least).map(pool => ({ ...pool, band: expectedScore(pool) })));
  const bands = lines.flatMap(pools => runsOf(pools, pool => pool.band)), edges = side => median(bands.flat().map(pool => pool.band[side])) ?? 0;
  const y = canvas.pane(top, bottom, ...scoreRange([...lines.flat().map(pool => pool.score), edges(0), edges(2)]), signedText);
  const point = (time, { band }) => [time, band[0], band[2]];
  canvas.bands(bands.map(run => [point(run[0].start, run[0]), ...run.map(pool => point(pool.time, pool)), point(run.at(-1).end, run.at(-1))]), y, "expected");
  canvas.lines(lines.map(pools => pools.map(pool => [pool.time, pool.score])), y, "line");
}

function drawStates(canvas, top) {
  for (const [since, until, state] of data.states) {
    const x = canvas.x(since), width = canvas.x(until) - x;
    if (width < 1) continue;
    draw(canvas.svg, "rect", { x, y: top, width: width - 0.5, height: 18, rx: 3, class: `stay state-${state % 6}` });
    if (width > 14) draw(canvas.svg, "text", { x: x + 4, y: top + 13 }, width > 56 ? `State ${state}` : state);
  }
}

function timelineChart(container, view) {
  const canvas = new Canvas(container, view), flags = placeChanges(canvas), lane = placeSubjects(canvas);
  const marksAt = (data.states.length ? 26 : 0) + flags.height + 10, pane = canvas.narrow ? 90 : 110;
  const volume = [marksAt + 34, marksAt + 34 + pane + 25], mood = [volume[1] + 34, volume[1] + 34 + pane - 15];
  canvas.begin(mood[1] + lane.height + 22);
  const buckets = bucketsOf(view.since, view.until, canvas.width / 3);
  drawStates(canvas, 0);
  const unit = drawVolume(canvas, buckets, ...volume);
  drawSentiment(canvas, buckets, ...mood);
  drawChanges(canvas, flags.marks, marksAt, mood[1]);
  canvas.heading(volume[0] - 9, "Volume", unit);
  canvas.heading(mood[0] - 9, "Sentiment", "mean score");
  if (lane.height) drawLane(canvas, lane, mood[1] + 2);
  listSubjects(view);
  const present = changes.filter(change => change.wanted && inView(view, change.at)).length;
  const crowded = flags.marks.length < present ? ` · ${flags.marks.length} of ${present.toLocaleString("en")} changes marked; zoom in for the rest` : "";
  document.getElementById("view").textContent = periodText(view.since, view.until) + crowded;
  return { canvas, describe: time => describeBucket(buckets, time) };
}

function averageChart(container, view) {
  const canvas = new Canvas(container, view).begin(190);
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
  const canvas = new Canvas(container, view).begin(220), curves = data.cusum, { times } = curves;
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
