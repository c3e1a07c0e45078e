// The profiler's controls and slices. It has none of the model's mathematics: that is `simkrigModel`,
// which the library wrote, or else a store of its answers. _report/profiler.py describes the data.
"use strict";

// A source of answers: for each output, {mean, lower, upper, measure}.
class LiveModel {
  constructor(data) {
    this.count = data.count;
    this.steps = data.order.length < 3 ? 120 : data.order.length < 7 ? 40 : 28; // by a slice's width
  }

  at(x) {
    const y = new Float64Array(3 * this.count), measures = new Float64Array(this.count);
    const point = Float64Array.from(x);
    simkrigModel.predict(point, y);
    simkrigModel.extrapolation(point, measures);
    return Array.from(measures, (measure, g) =>
      ({mean: y[3 * g], lower: y[3 * g + 1], upper: y[3 * g + 2], measure}));
  }

  valuesOf({levels, axis}) {
    return levels ?? Array.from({length: this.steps + 1}, (_, i) => axis.value(i / this.steps));
  }

  along(x, j, step, value) {
    return this.at(x.map((own, k) => (k === j ? value : own)));
  }
}

// The same from answers that were worked out: on lines through each named point, and perhaps on a grid.
class StoredModel {
  constructor(data) {
    Object.assign(this, data.stored, {points: data.points});
  }

  static answers(numbers) {
    return Array.from({length: numbers.length / 4}, (_, g) => {
      const [mean, lower, upper, measure] = numbers.slice(4 * g, 4 * g + 4).map(own => own ?? NaN);
      return {mean, lower, upper, measure};
    });
  }

  named(x) {
    return this.points.findIndex(point => point.x.every((value, j) => value === x[j]));
  }

  onGrid(x) {
    const cell = this.values.reduce((at, values, j) => at * values.length + values.indexOf(x[j]), 0);
    return this.grid[cell];
  }

  at(x) {
    const named = this.named(x);
    return StoredModel.answers(named < 0 ? this.onGrid(x) : this.own[named]);
  }

  valuesOf({j}) {
    return this.values[j];
  }

  along(x, j, step, value) {
    const named = this.named(x), moved = x.map((own, k) => (k === j ? value : own));
    return StoredModel.answers(named < 0 ? this.onGrid(moved) : this.lines[named][j][step]);
  }

  nearest(x) {
    return x.map((value, j) => this.values[j].reduce((best, own) =>
      (Math.abs(own - value) < Math.abs(best - value) ? own : best)));
  }
}

// One input: its controls, and its slice of each output.
class Column {
  constructor(profiler, j) {
    Object.assign(this, profiler.data.inputs[j], {profiler, j, samples: []});
    this.range = this.axis = new Axis(this.low, this.high, this.log);
    this.box = element("div", "control");
    this.box.dataset.input = j;
    this.ticks = element("div", "ticks across");
    const title = element("b", "", this.name);
    title.title = this.name;
    const controls = this.levels ? this.menu() : this.sliderAndField();
    for (const control of controls) control.disabled = !profiler.canMove;
    this.box.append(this.ticks, ...controls, title);
    this.plots = profiler.data.rows.map(row => new Plot(`${row.name} along ${this.name}`));
    for (const {svg} of profiler.canMove ? this.plots : []) this.follow(svg);
  }

  menu() {
    this.field = element("select");
    this.field.setAttribute("aria-label", this.name);
    this.field.append(...this.labels.map(text => element("option", "", text)));
    this.field.onchange = () => this.profiler.move(this.j, this.levels[this.field.selectedIndex]);
    return [this.field];
  }

  sliderAndField() {
    const stops = this.profiler.source.values?.[this.j];
    this.slider = Object.assign(element("input"), {type: "range", max: stops ? stops.length - 1 : 100});
    this.slider.setAttribute("aria-label", this.name);
    this.slider.oninput = () => {
      const place = this.slider.valueAsNumber;
      this.profiler.move(this.j, stops ? stops[place] : this.range.neat(place / 100));
    };
    this.field = Object.assign(element("input"), {type: "number", step: "any", readOnly: Boolean(stops)});
    this.field.setAttribute("aria-label", `${this.name}, as a number`);
    this.field.onchange = () => {
      const value = this.field.valueAsNumber;
      if (Number.isFinite(value) && (value > 0 || !this.log)) this.profiler.move(this.j, value);
      else this.profiler.refuse(`${this.name} must be a number${this.log ? " above 0" : ""}.`);
    };
    // Its own arrows would step by 1, whatever the range.
    this.field.onkeydown = event => {
      const sign = {ArrowUp: 1, ArrowDown: -1}[event.key];
      if (!sign || stops) return;
      event.preventDefault();
      this.profiler.move(this.j, this.range.neat(this.range.share(this.profiler.x[this.j]) + sign / 100));
    };
    return [this.slider, this.field];
  }

  // A click on a slice moves the input there, and so does a drag of the mouse.
  follow(svg) {
    const moveTo = event => {
      const {left, width} = svg.getBoundingClientRect();
      const share = Math.min(Math.max((event.clientX - left) / width, 0), 1);
      const level = this.levels?.[Math.floor(0.999 * share * this.levels.length)];
      this.profiler.move(this.j, level ?? this.range.neat(
        Math.min(Math.max(this.range.share(this.axis.value(share)), 0), 1)));
    };
    svg.onclick = moveTo;
    svg.onpointerdown = event => {
      if (event.pointerType === "mouse" && event.button === 0) svg.setPointerCapture(event.pointerId);
    };
    svg.onpointermove = event => {
      if (event.pointerType === "mouse" && svg.hasPointerCapture(event.pointerId)) moveTo(event);
    };
  }

  across(value) {
    return this.levels ? (this.levels.indexOf(value) + 0.5) / this.levels.length : this.axis.share(value);
  }

  show(value) {
    if (this.levels) {
      this.field.selectedIndex = this.levels.indexOf(value);
      const named = this.levels.length > 4 ? [this.field.selectedIndex] : [...this.levels.keys()];
      label(this.ticks, named.map(l => ({share: this.across(this.levels[l]), text: this.labels[l]})), "left");
      this.ticks.style.setProperty("--room", `${100 / named.length}%`);
      return;
    }
    const axis = this.range.holding([value], 0.05);
    if (axis.low !== this.axis.low || axis.high !== this.axis.high) this.isStale = true;
    this.axis = axis;
    if (this.field.valueAsNumber !== value) { // what was typed keeps all its digits
      this.field.value = shown(value, Math.max(this.range.digits(value, 1e-5), 7));
    }
    this.slider.value = this.slider.max * this.range.share(value);
    this.slider.setAttribute("aria-valuetext", this.field.value);
    label(this.ticks, axis.ticks(this.profiler.columns.length < 3 ? 5 : 3), "left");
  }

  // Pauses after each point, so that the page goes on answering.
  *compute() {
    const {source, x} = this.profiler, samples = [];
    for (const [step, value] of source.valuesOf(this).entries()) {
      samples.push({across: this.across(value), answers: source.along(x, this.j, step, value)});
      yield;
    }
    this.samples = samples;
    this.isStale = false;
  }

  draw() {
    const {rows, answers, x} = this.profiler, across = this.across(x[this.j]);
    rows.forEach(({output, axis}, r) => {
      const point = {across, ...answers[output]};
      const line = this.samples.map(own => ({across: own.across, ...own.answers[output]}));
      const half = 0.35 / this.levels?.length;
      const stretches = this.levels
        ? line.map(own => [-half, half].map(shift => ({...own, across: own.across + shift})))
        : [this.isStale ? line : [...line, point].sort((a, b) => a.across - b.across)];
      this.plots[r].draw(stretches, axis, point);
      this.plots[r].svg.classList.toggle("stale", this.isStale);
    });
  }
}

// One output: its name, its prediction at the point, and its axis.
class Row {
  constructor(given, level) {
    Object.assign(this, given);
    this.range = new Axis(this.low, this.high, this.log);
    this.box = element("div", "readout");
    this.box.dataset.output = this.output;
    this.numbers = {};
    for (const part of ["mean", "lower", "upper"]) this.numbers[part] = element("data", part);
    const interval = element("small"), words = element("div", "words");
    interval.append(`${level}: `, this.numbers.lower, " to ", this.numbers.upper);
    this.ticks = element("div", "ticks up");
    words.append(Object.assign(element("b", "", this.name), {title: this.name}), this.numbers.mean, interval);
    this.box.append(words, this.ticks);
  }

  use(axis) {
    this.axis = axis;
    label(this.ticks, axis.ticks(3), "bottom");
  }

  // A far prediction or a wide interval is cut off, so that it does not flatten all the slices.
  toHold({mean, lower, upper}) {
    const within = (value, reach) =>
      Math.min(Math.max(value, this.range.value(-reach)), this.range.value(1 + reach));
    return [within(mean, 3), within(lower, 0.5), within(upper, 0.5)];
  }

  show(answer) {
    const digits = Math.max(this.range.digits(answer.mean, 1e-3), 4);
    for (const [part, data] of Object.entries(this.numbers)) {
      data.value = answer[part];
      data.textContent = shown(answer[part], digits);
    }
    this.box.dataset.extrapolation = answer.measure;
    this.box.classList.toggle("beyond", answer.measure > 1);
  }
}

class Profiler {
  constructor(root, data) {
    Object.assign(this, {root, data, x: data.points[0].x});
    this.source = data.stored ? new StoredModel(data) : new LiveModel(data);
    this.canMove = !data.stored || Boolean(data.stored.grid);
    this.rows = data.rows.map(row => new Row(row, data.level));
    this.columns = data.order.map(j => new Column(this, j));
    this.status = element("p", "status");
    this.status.setAttribute("role", "status");
    this.panel = element("div", this.rows.length > 2 ? "panel many" : "panel");
    this.panel.style.setProperty("--columns", this.columns.length);
    this.rows.forEach((row, r) => this.panel.append(row.box, ...this.columns.map(own => own.plots[r].svg)));
    this.panel.append(element("div", "corner"), ...this.columns.map(own => own.box));
    root.replaceChildren(this.buttons(), this.status, ...(data.curve ? [this.curveBox()] : []), this.panel);
    this.turns = new MessageChannel(); // a timer would wait between turns
    this.turns.port1.onmessage = () => this.work();
    this.jump(this.x);
  }

  buttons() {
    const bar = element("div", "jumps"), menu = element("select"), {points, rows} = this.data;
    menu.setAttribute("aria-label", "The output whose lowest or highest to go to");
    menu.append(...rows.map(row => element("option", "", row.name)));
    const button = text => Object.assign(element("button", "", text), {
      type: "button",
      onclick: () => {
        const found = points.find(own => own.label === text && (own.row ?? menu.selectedIndex) === menu.selectedIndex);
        if (found) this.jump(found.x);
        else this.refuse(`There is no such point for ${rows[menu.selectedIndex].name}.`);
      },
    });
    const [start, ...others] = [...new Set(points.map(own => own.label))].map(button);
    bar.append("Go to", start, ...(rows.length > 1 && others.length ? [menu] : []), ...others);
    return bar;
  }

  // The whole of a predicted curve, at the point.
  curveBox() {
    const {name, along, places, log, low, high} = this.data.curve, box = element("div", "curve");
    const across = new Axis(places[0], places.at(-1), log), ticks = element("div", "ticks across");
    this.curve = {across, range: new Axis(low, high, false), plot: new Plot(`${name} along ${along}`)};
    this.curve.ticks = element("div", "ticks up");
    label(ticks, across.ticks(5), "left");
    box.append(element("b", "", `${name} along ${along}`), this.curve.ticks, this.curve.plot.svg, ticks);
    return box;
  }

  drawCurve() {
    const {across, range, plot, ticks} = this.curve, {places} = this.data.curve;
    const axis = range.holding(this.answers.map(own => own.mean), 0.05);
    plot.draw([this.answers.map((own, t) => ({...own, across: across.share(places[t])}))], axis);
    label(ticks, axis.ticks(3), "bottom");
  }

  jump(x) {
    for (const row of this.rows) row.use(row.range);
    this.settle(x);
  }

  move(j, value) {
    const x = this.x.map((own, k) => (k === j ? value : own));
    this.settle(this.source.nearest?.(x) ?? x);
  }

  refuse(reason) {
    for (const column of this.columns) column.show(this.x[column.j]);
    this.status.textContent = reason;
  }

  // The point's own numbers are shown at once. A slice is worked out again if another input moved.
  settle(x) {
    for (const column of this.columns) {
      column.isStale ||= !column.samples.length || x.some((own, j) => j !== column.j && own !== this.x[j]);
    }
    this.x = x;
    this.answers = this.source.at(x);
    for (const column of this.columns) column.show(x[column.j]);
    for (const row of this.rows) row.show(this.answers[row.output]);
    if (this.curve) this.drawCurve();
    this.tell();
    this.widen([this.answers]);
    this.job = this.slices();
    if (this.root.getAttribute("aria-busy") === "true") return;
    this.root.setAttribute("aria-busy", "true");
    this.turns.port2.postMessage(null);
  }

  tell() {
    const beyond = this.rows.filter(row => this.answers[row.output].measure > 1);
    const whose = beyond.length < this.rows.length ? ` of ${beyond.map(row => row.name).join(", ")}` : "";
    let words = "✓ This point lies among the runs.";
    if (this.rows.some(row => !Number.isFinite(this.answers[row.output].mean))) {
      words = "The model gives no prediction at this point.";
    }
    if (this.rows.some(row => this.answers[row.output].mean > row.ceiling)) {
      words = "⚠ The prediction has reached the pole of the inverse transform, so its size means nothing.";
    }
    if (beyond.length) words = `⚠ Outside what the runs${whose} support. Do not rely on this prediction.`;
    if (this.status.textContent !== words) this.status.textContent = words;
    this.status.classList.toggle("beyond", !words.startsWith("✓"));
  }

  // An axis shrinks only at a jump, so that it stays still in a drag.
  widen(answers) {
    let hasGrown = false;
    for (const row of this.rows) {
      const axis = row.axis.holding(answers.flatMap(own => row.toHold(own[row.output])), 0.05);
      if (axis === row.axis) continue;
      row.use(axis);
      hasGrown = true;
    }
    return hasGrown;
  }

  // Those in sight come first; among them, those that have waited longest.
  *slices() {
    const view = this.panel.getBoundingClientRect();
    const isHidden = ({box}) => {
      const {left, right} = box.getBoundingClientRect();
      return right < view.left || left > view.right;
    };
    const queue = this.columns.map(column => ({column, hidden: isHidden(column)}))
      .sort((a, b) => a.hidden - b.hidden || (a.column.doneAt ?? 0) - (b.column.doneAt ?? 0));
    for (const {column, hidden} of queue) if (!hidden) column.draw();
    for (const {column} of queue) {
      if (column.isStale) yield* column.compute();
      column.doneAt = performance.now();
      const hasGrown = this.widen(column.samples.map(own => own.answers));
      for (const own of hasGrown ? this.columns : [column]) own.draw();
    }
  }

  work() {
    for (const end = performance.now() + 12; performance.now() < end;) {
      if (this.job.next().done) return this.root.setAttribute("aria-busy", "false");
    }
    this.turns.port2.postMessage(null);
  }
}

new Profiler(document.getElementById("profiler"), JSON.parse(document.getElementById("profiler-data").textContent));
