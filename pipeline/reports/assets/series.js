// From the stored bins to as many buckets as a view has room for.
for (const series of [...data.levels, data.cusum].filter(Boolean)) {
  let place = 0;
  series.times = series.skip.map(skip => (place += skip) * (series.step ?? 1));
}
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
  const count = Math.min(most, Math.max(posts.reduce((sum, each) => sum + each, 0) / 8, 40));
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
      if (level.score[row] === null) continue;
      bucket.scored += level.posts[row];
      bucket.total += level.posts[row] * level.score[row] / 1000;
    }
    const seen = holes.reduce((left, gap) => left - overlap(gap), overlap(data.extent));
    bucket.rate = seen >= width / 2 || (bucket.posts && seen >= level.step) ? (bucket.posts - strays) / seen
      : bucket.posts ? bucket.posts / width : null;
    bucket.score = bucket.scored ? bucket.total / bucket.scored : null;
    buckets.push(bucket);
  }
  return buckets;
}

// Runs of buckets with no gap inside, so that no line is drawn across uncollected time.
function stretchesOf(buckets) {
  const stretches = [[]];
  for (const bucket of buckets) bucket.rate === null ? stretches.push([]) : stretches.at(-1).push(bucket);
  return stretches.filter(stretch => stretch.length);
}

// Mean scores of neighbouring buckets, pooled until each rests on `least` posts.
function pooledScores(stretch, least) {
  const pools = [];
  for (const bucket of stretch.filter(bucket => bucket.scored)) {
    if (!pools.length || pools.at(-1).scored >= least) pools.push({ scored: 0, total: 0, moment: 0 });
    const pool = pools.at(-1);
    pool.scored += bucket.scored;
    pool.total += bucket.total;
    pool.moment += bucket.scored * (bucket.start + bucket.end) / 2;
  }
  if (pools.length > 1 && pools.at(-1).scored < least / 2) {
    const rest = pools.pop();
    for (const key in rest) pools.at(-1)[key] += rest[key];
  }
  return pools.map(pool => [pool.moment / pool.scored, pool.total / pool.scored]);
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
