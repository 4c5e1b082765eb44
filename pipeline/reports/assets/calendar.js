// Times in the report's zone, not the reader's. Every time here is in seconds from 1970.
const MINUTE = 60, HOUR = 3600, DAY = 86400, YEAR = 365.25 * DAY;
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const STEPS = [
  ...[1, 5, 15, 30], ...[1, 2, 5, 10, 15, 30].map(n => n * MINUTE),
  ...[1, 2, 3, 6, 12].map(n => n * HOUR), ...[1, 2, 4, 7, 14, 28, 91, 364].map(n => n * DAY),
];
const data = JSON.parse(document.getElementById("chart-data").textContent);

// A Date whose UTC fields read as the clock in the report's zone.
function wallClock(time) {
  const [, offset] = data.offsets.findLast(([since]) => since <= time) ?? data.offsets[0];
  return new Date((time + offset) * 1000);
}

function fromWallClock(wall) {
  const offsetAt = time => wallClock(time) / 1000 - time;
  return Math.round(wall - offsetAt(wall - offsetAt(wall)));
}

const clockText = (time, seconds) => wallClock(time).toISOString().slice(11, seconds ? 19 : 16);
const dayText = time => `${wallClock(time).getUTCDate()} ${MONTHS[wallClock(time).getUTCMonth()]}`;
const dateText = time => `${dayText(time)} ${wallClock(time).getUTCFullYear()}`;
const timeText = (time, seconds) => `${dateText(time)}, ${clockText(time, seconds)}`;

function periodText(since, until) {
  if (until - since > 20 * DAY) return `${dateText(since)} to ${dateText(until)}`;
  return `${timeText(since)} to ${dateText(since) === dateText(until) ? clockText(until) : timeText(until)}`;
}

// Up to `most` round times, each with its label.
function timeTicks(since, until, most) {
  const least = (until - since) / most;
  const ticks = least > 14 * DAY ? monthTicks(since, until, least) : clockTicks(since, until, least);
  return ticks.filter(([time]) => time >= since && time <= until);
}

function clockTicks(since, until, least) {
  const step = STEPS.find(step => step >= least), monday = 4 * DAY, ticks = [];
  const first = Math.floor((wallClock(since) / 1000 - monday) / step) * step + monday;
  for (let wall = first; wall <= wallClock(until) / 1000 + HOUR; wall += step) {
    const time = fromWallClock(wall);
    ticks.push([time, wall % DAY ? clockText(time, step < MINUTE) : dayText(time)]);
  }
  return ticks;
}

function monthTicks(since, until, least) {
  const step = [1, 2, 3, 6, 12, 24, 60, 120, 600].find(months => months * YEAR / 12 >= least) ?? 1200;
  const monthOf = time => wallClock(time).getUTCFullYear() * 12 + wallClock(time).getUTCMonth();
  const ticks = [];
  for (let month = Math.ceil(monthOf(since) / step) * step; month <= monthOf(until); month += step) {
    const year = Math.floor(month / 12);
    ticks.push([fromWallClock(Date.UTC(year, month % 12) / 1000), month % 12 ? MONTHS[month % 12] : `${year}`]);
  }
  return ticks;
}
