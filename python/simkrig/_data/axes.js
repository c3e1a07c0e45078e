// Numbers as text, axes and their ticks, and small plots in SVG. A plot's own square is 100 by 100.
"use strict";

function element(tag, className, text) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  if (text !== undefined) made.textContent = text;
  return made;
}

// The digits that tell apart two values which lie `step` from each other.
function digitsFor(value, step) {
  const needed = Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(step)) + 1;
  return Number.isFinite(needed) ? Math.min(Math.max(needed, 1), 15) : 6;
}

// A number of `longest` digits or more before the point gets an exponent, if that is shorter.
function shown(value, digits, longest = 7) {
  if (!Number.isFinite(value)) return "none";
  const rounded = Number(value.toPrecision(digits)), size = Math.abs(rounded);
  const isPlain = size === 0 || (size >= 1e-3 && size < 10 ** Math.max(digits, longest - 1));
  return isPlain ? String(rounded) : rounded.toExponential().replace("e+", "e");
}

// From low to high, evenly or by ratios. A share is 0 at one end and 1 at the other.
class Axis {
  constructor(low, high, isLog) {
    Object.assign(this, {low, high, isLog});
    this.straight = isLog ? Math.log : value => value;
  }

  share(value) {
    const start = this.straight(this.low);
    return (this.straight(value) - start) / (this.straight(this.high) - start);
  }

  value(share) {
    if (share === 0 || share === 1) return share ? this.high : this.low;
    const {low, high} = this;
    return this.isLog ? low * (high / low) ** share : low + share * (high - low);
  }

  // The digits that resolve this share of the axis near a value.
  digits(value, share) {
    const length = this.isLog ? value * Math.log(this.high / this.low) : this.high - this.low;
    return digitsFor(value, share * length);
  }

  // A value with no more digits than the eye can place.
  neat(share) {
    const value = this.value(share);
    if (share === 0 || share === 1) return value;
    const isZero = !this.isLog && Math.abs(value) < 1e-4 * (this.high - this.low);
    return isZero ? 0 : Number(value.toPrecision(this.digits(value, 1e-3)));
  }

  // This axis, or a longer one with a margin past the values that it lacks.
  holding(values, margin = 0) {
    const shares = values.map(value => this.share(value)).filter(Number.isFinite);
    const least = Math.min(0, ...shares), most = Math.max(1, ...shares);
    if (least === 0 && most === 1) return this;
    const spare = margin * (most - least);
    const low = this.value(least && least - spare), high = this.value(most > 1 ? most + spare : 1);
    return new Axis(low, high, this.isLog);
  }

  // Round values: about `count`, and at least two.
  ticks(count) {
    const found = this.roundValues(count);
    return found.length < 2 && count < 10 ? this.ticks(count + 1) : found;
  }

  roundValues(count) {
    const byDecades = this.isLog && this.high > 20 * this.low;
    const [low, high] = [this.low, this.high].map(byDecades ? Math.log10 : value => value);
    const rough = (high - low) / count, unit = 10 ** Math.floor(Math.log10(rough));
    const size = unit * [1, 2, 5, 10].find(times => times * unit >= 0.8 * rough);
    const step = byDecades ? Math.max(size, 1) : size, first = Math.ceil(low / step - 1e-9);
    return Array.from({length: 2 * count + 1}, (_, i) => (first + i) * step)
      .filter(place => place <= high + 1e-9 * step)
      .map(place => {
        const value = byDecades ? 10 ** place : place;
        return {share: this.share(value), text: shown(value, byDecades ? 1 : digitsFor(value, step), 6)};
      });
  }
}

// Puts labels along a box, from its "left" or its "bottom".
function label(box, ticks, side) {
  box.replaceChildren(...ticks.map(({share, text}) => {
    const tick = element("span", share < 0.08 ? "first" : share > 0.92 ? "last" : "", text);
    tick.style[side] = `${100 * share}%`;
    return tick;
  }));
}

// A prediction with its interval. Each sample is {across, mean, lower, upper, measure}, where
// `across` is a share of the width.
class Plot {
  constructor(description) {
    const make = tag => document.createElementNS("http://www.w3.org/2000/svg", tag);
    this.svg = make("svg");
    const attributes = {viewBox: "0 0 100 100", preserveAspectRatio: "none", role: "img"};
    for (const [name, value] of Object.entries({...attributes, "aria-label": description})) {
      this.svg.setAttribute(name, value);
    }
    this.paths = {};
    for (const part of ["outside", "rules", "band", "mean", "cursor", "dot"]) {
      this.paths[part] = this.svg.appendChild(make("path"));
      this.paths[part].setAttribute("class", part);
    }
  }

  // Each stretch is a list of samples to be joined.
  draw(stretches, axis, point) {
    const up = value => Math.min(Math.max(100 - 100 * (axis.share(value) || 0), -1e4), 1e4);
    const corners = (samples, part) =>
      samples.map(own => `${(100 * own.across).toFixed(2)},${up(own[part]).toFixed(2)}`).join(" ");
    const parts = {outside: "", band: "", mean: "", cursor: "", dot: ""};
    parts.rules = axis.ticks(3).map(({share}) => `M0,${100 - 100 * share}H100`).join("");
    for (const samples of stretches) {
      for (const known of runsOf(samples, own => Number.isFinite(own.mean))) {
        parts.mean += `M${corners(known, "mean")}`;
        parts.band += `M${corners(known, "lower")} ${corners([...known].reverse(), "upper")}Z`;
      }
      for (const beyond of runsOf(samples, own => own.measure > 1)) {
        // The shade ends halfway to the next sample.
        const edge = (own, next) => 50 * (own.across + (samples[samples.indexOf(own) + next] ?? own).across);
        parts.outside += `M${edge(beyond[0], -1)},0V100H${edge(beyond.at(-1), 1)}V0Z`;
      }
    }
    if (point) parts.cursor = `M${100 * point.across},0V100`;
    if (Number.isFinite(point?.mean)) parts.dot = `M${corners([point], "mean")}h0.001`;
    for (const [part, path] of Object.entries(parts)) this.paths[part].setAttribute("d", path);
  }
}

// The unbroken lists of items that pass a test.
function runsOf(items, passes) {
  const lists = [[]];
  for (const item of items) {
    if (passes(item)) lists.at(-1).push(item);
    else lists.push([]);
  }
  return lists.filter(list => list.length);
}
