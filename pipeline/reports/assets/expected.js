// What the topic's past said of any stretch, from the rows of `expected` that it overlaps.
const expected = data.expected && unpackColumns(data.expected);
const SIGMAS = 2;  // from the middle of a band to its edge

// Calls `take(row, part)` with the part of each row that lies in the stretch. Returns the seconds they cover.
function eachExpected(since, until, take) {
  const { times, seconds } = expected;
  let covered = 0;
  for (let row = Math.max(firstAtOrAfter(times, since) - 1, 0); times[row] < until; row++) {
    const overlap = Math.min(times[row] + seconds[row], until) - Math.max(times[row], since);
    if (overlap <= 0) continue;
    covered += overlap;
    take(row, overlap / seconds[row]);
  }
  return covered;
}

// Posts a second as [low, middle, high], or null where too little of the bucket has an expectation.
function expectedRate({ start, end, seen }) {
  if (!expected) return null;
  let posts = 0, squares = 0, excess = 0;
  const whole = [];
  const covered = eachExpected(start, end, (row, part) => {
    const [middle, below, above] = ["posts", "below", "above"].map(name => expected[name][row] / 100);
    if (expected.seconds[row] === end - start && part === 1) whole.push(middle - below, middle, middle + above);
    posts += middle * part;
    squares += middle ** 2;
    excess += ((below + above) / 2 / SIGMAS) ** 2 - middle;
  });
  if (whole.length) return whole.map(count => Math.max(count, 0) / covered);
  if (!covered || covered < seen / 2) return null;
  // Counts vary by chance, and beyond it by a share of their level that holds for up to a day.
  const beyondChance = Math.max(excess / squares || 0, 0) / Math.max(covered / DAY, 1);
  // On the scale of square roots, that variation is even on both sides.
  const reach = SIGMAS / 2 * Math.sqrt(1 + beyondChance * posts), root = Math.sqrt(posts);
  return [Math.max(root - reach, 0) ** 2, posts, (root + reach) ** 2].map(count => count / covered);
}

// The mean score of `scored` posts in a stretch as [low, middle, high], or null.
function expectedScore({ start, end, scored }) {
  if (!expected || !scored) return null;
  let weight = 0, total = 0, variance = 0;
  eachExpected(start, end, (row, part) => {
    if (!expected.margin[row]) return;
    const posts = expected.posts[row] / 100, own = Math.max(posts, 0.01) * part;
    weight += own;
    total += own * expected.score[row] / 1000;
    // A row's margin is for the posts expected in it, and at least for one.
    variance += own * (expected.margin[row] / 1000) ** 2 * Math.max(posts, 1);
  });
  if (!weight) return null;
  const middle = total / weight, margin = Math.sqrt(variance / weight / Math.min(scored, Math.max(weight, MOST_POSTS_POOLED)));
  return [middle - margin, middle, middle + margin];
}
const MOST_POSTS_POOLED = 100;
