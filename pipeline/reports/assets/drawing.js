// Axes, panes and paths. Text goes in as text nodes, never as markup.
function draw(parent, name, attributes, text) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const key in attributes) element.setAttribute(key, attributes[key]);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

const amountText = value => value.toLocaleString("en", { maximumSignificantDigits: value < 10 ? 2 : 3 });
const postsText = posts => `${posts.toLocaleString("en")} ${posts === 1 ? "post" : "posts"}`;
const tickText = value => value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 });
const signedText = value => Math.abs(value) < 0.005 ? "0" : (value < 0 ? "−" : "+") + Math.abs(value).toFixed(Math.abs(value) < 10 ? 2 : 0);

const inView = (view, time) => time >= view.since && time <= view.until;
const shortened = (text, most) => [...text].length > most ? `${[...text].slice(0, most - 1).join("").replace(/(?<=.{12})[\s,:]+\S{0,9}$/, "")}…` : text;
const ruler = document.createElement("canvas").getContext("2d"), FONT_FAMILY = getComputedStyle(document.body).fontFamily;
const textWidth = (text, font) => Object.assign(ruler, { font: `${font} ${FONT_FAMILY}` }).measureText(text).width;

function valueTicks(low, high) {
  const rough = (high - low) / 4, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 2.5, 5, 10].find(factor => factor * power >= rough * 0.9), ticks = [];
  for (let place = Math.ceil(low / step); place * step <= high; place++) ticks.push(place * step + 0);
  return ticks;
}

function roundDown(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [5, 2, 1].find(factor => factor * power <= value);
}

// One chart over the time in view: an SVG as wide as its container, with the time axis and the gaps.
class Canvas {
  constructor(container, view) {
    this.container = container;
    this.width = container.clientWidth;
    this.narrow = this.width < 600;
    this.left = 42;
    this.view = view;
    this.id = container.id;
  }

  // Apart from the constructor, since a chart's height may depend on what fits its width.
  begin(height) {
    const { container, view } = this, old = container.querySelector("svg");
    this.bottom = height - 22;
    this.svg = draw(container, "svg", { width: this.width, height });
    old?.remove();
    const hatch = draw(this.svg, "pattern", { id: `${this.id}-hatch`, width: 6, height: 6, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" });
    draw(hatch, "path", { d: "M3 0V6", class: "hatch" });
    for (const [time, label] of timeTicks(view.since, view.until, (this.width - this.left) / 62)) {
      const x = this.x(time), anchor = x > this.width - 20 ? "end" : "middle";
      draw(this.svg, "path", { d: `M${x},${this.bottom}v5`, class: "zero" });
      draw(this.svg, "text", { x, y: height - 4, "text-anchor": anchor }, label);
    }
    return this;
  }

  x(time) {
    const part = (time - this.view.since) / (this.view.until - this.view.since);
    return +(this.left + Math.min(Math.max(part, 0), 1) * (this.width - this.left)).toFixed(1);
  }

  timeAt(x) {
    return this.view.since + (this.view.until - this.view.since) * (x - this.left) / (this.width - this.left);
  }

  heading(y, name, unit) {
    draw(draw(this.svg, "text", { x: 0, y, class: "heading" }, `${name} `), "tspan", {}, unit);
  }

  // Grid and gaps for values from `low` to `high`, by their square roots if `rooted`. Returns the scale.
  pane(top, bottom, low, high, label, rooted) {
    const part = value => ((Math.min(Math.max(value, low), high) - low) / (high - low)) ** (rooted ? 0.5 : 1);
    const y = value => +(bottom - (bottom - top) * part(value)).toFixed(1);
    const even = valueTicks(low, high), ticks = rooted ? [0, ...[1 / 20, 1 / 4, 1].map(part => roundDown(high * part))] : even;
    for (const tick of ticks) {
      draw(this.svg, "path", { d: `M${this.left},${Math.round(y(tick)) + 0.5}H${this.width}`, class: tick ? "grid" : "zero" });
      draw(this.svg, "text", { x: this.left - 6, y: y(tick) + 4, "text-anchor": "end" }, label(tick));
    }
    for (const partial of [false, true]) {
      const gaps = data.gaps.filter(gap => gap[2] === partial && this.x(gap[1]) - this.x(gap[0]) >= 0.5);
      // Where only some sources were missing, a strip; where all were, the whole pane.
      const d = gaps.map(([since, until]) => `M${this.x(since)},${top}H${this.x(until)}V${partial ? top + 10 : bottom}H${this.x(since)}Z`);
      if (d.length) draw(this.svg, "path", { d: d.join(""), fill: `url(#${this.id}-hatch)`, class: "gap" });
    }
    return y;
  }

  // Each list of [time, low, high] is an area of its own.
  bands(lists, y, style) {
    const edge = (points, side) => points.map(point => `${this.x(point[0])},${y(point[side])}`).join("L");
    draw(this.svg, "path", { d: lists.map(points => `M${edge(points, 2)}L${edge([...points].reverse(), 1)}Z`).join(""), class: style });
  }

  // Each list of [time, value] is a line of its own. One point alone shows as a dot.
  lines(lists, y, style) {
    const d = lists.filter(points => points.length).map(points => `M${points.map(([time, value]) => `${this.x(time)},${y(value)}`).join("L")}h0`);
    draw(this.svg, "path", { d: d.join(""), class: style });
  }
}
