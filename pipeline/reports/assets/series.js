// From the stored bins to as many buckets as a view has room for.
const DIGITS = new Map([..."ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"].map((digit, value) => [digit, value]));

// The reverse of packing.py. It multiplies, since shifts would cut a time to 32 bits.
function unpack(text) {
  const numbers = [];
  let number = 0, signed = 0, place = 1;
  for (const character of text.replace(/\((\d+)\)/g, (_, count) => "A".repeat(count))) {
    const digit = DIGITS.get(character);
    signed += digit % 32 * place;
    place *= 32;
    if (digit >= 32) continue;
    numbers.push(number += (signed % 2 ? -1 : 1) * Math.floor(signed / 2));
    [signed, place] = [0, 1];
  }
  return numbers;
}

function unpackColumns(packed, step = 1) {
  const columns = Object.fromEntries(Object.entries(packed).map(([name, text]) => [name, unpack(text)]));
  let time = 0;
  return { ...columns, times: columns.times.map(skip => (time += skip) * step) };
}

for (const level of data.levels) Object.assign(level, unpackColumns(level.columns, level.step));
data.cusum &&= unpackColumns(data.cusum);
const unseen = data.gaps.filter(([, , partial]) => !partial);

function firstAtOrAfter(times, time) {
  let low = 0, high = times.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] < time) low = middle + 1; else high = middle;
  }
  return low;
}

const levelAt = time => data.levels.find(level => level.since === null || level.since <= time) ?? data.levels.at(-1);

function bucketWidth(level, since, until, most) {
  const posts = level.posts.slice(firstAtOrAfter(level.times, since), firstAtOrAfter(level.times, until));
  // Buckets of one or two posts would show only chance.
  const count = Math.min(most, Math.max(posts.reduce((sum, each) => sum + each, 0) / 12, 40));
  return STEPS.find(step => step % level.step === 0 && step >= (until - since) / count) ?? level.step;
}

// Each has its posts, their mean score, and a rate that is null where too little of it was collected.
function bucketsOf(since, until, most) {
  const level = levelAt(since), width = bucketWidth(level, since, until, most);
  const gaps = unseen.filter(([from, to]) => to > since - width && from < until + width);
  const buckets = [];
  let row = firstAtOrAfter(level.times, Math.floor(since / width) * width);
  for (let start = Math.floor(since / width) * width; start < until; start += width) {
    const end = start + width, overlap = ([from, to]) => Math.max(Math.min(to, end) - Math.max(from, start), 0);
    const bucket = { start, end, posts: 0, scored: 0, total: 0 }, holes = gaps.filter(overlap);
    let strays = 0;  // posts from inside a gap say nothing of the rate outside it
    for (; level.times[row] < end; row++) {
      bucket.posts += level.posts[row];
      if (holes.some(([from, to]) => from <= level.times[row] && level.times[row] + level.step <= to)) strays += level.posts[row];
      const scored = level.posts[row] - level.unscored[row];
      bucket.scored += scored;
      bucket.total += scored * level.score[row] / 1000;
    }
    const seen = bucket.seen = holes.reduce((left, gap) => left - overlap(gap), overlap(data.extent));
    bucket.rate = seen >= width / 2 || (bucket.posts && seen >= level.step) ? (bucket.posts - strays) / seen
      : bucket.posts ? bucket.posts / width : null;
    bucket.score = bucket.scored ? bucket.total / bucket.scored : null;
    buckets.push(bucket);
  }
  return buckets;
}

// Runs of neighbours that pass a test, so that no line is drawn across the others.
function runsOf(items, test) {
  const runs = [[]];
  for (const item of items) test(item) ? runs.at(-1).push(item) : runs.push([]);
  return runs.filter(run => run.length);
}

const stretchesOf = buckets => runsOf(buckets, bucket => bucket.rate !== null);

// Neighbouring buckets, pooled until each mean score rests on `least` posts.
function pooled(stretch, least) {
  const pools = [];
  let left = stretch.reduce((sum, bucket) => sum + bucket.scored, 0);
  for (const bucket of stretch.filter(bucket => bucket.scored)) {
    if (!pools.length || (pools.at(-1).scored >= least && left >= least / 2)) pools.push({ start: bucket.start, scored: 0, total: 0, moment: 0 });
    const pool = pools.at(-1);
    pool.end = bucket.end;
    pool.scored += bucket.scored;
    pool.total += bucket.total;
    pool.moment += bucket.scored * (bucket.start + bucket.end) / 2;
    left -= bucket.scored;
  }
  return pools.map(pool => ({ ...pool, time: pool.moment / pool.scored, score: pool.total / pool.scored }));
}

function movingAverage(stretch, posts) {
  const buckets = stretch.filter(bucket => bucket.scored);
  let oldest = 0, scored = 0, total = 0;
  return buckets.flatMap(bucket => {
    scored += bucket.scored;
    total += bucket.total;
    for (; scored - buckets[oldest].scored >= posts; oldest++) {
      scored -= buckets[oldest].scored;
      total -= buckets[oldest].total;
    }
    return scored >= posts / 4 ? [[(bucket.start + bucket.end) / 2, total / scored]] : [];
  });
}
