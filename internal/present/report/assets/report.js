// Brings a report to life: the profiler, saving plots, and printing.
(() => {
  "use strict";

  // Prediction. The server fills in the script of each kind of metamodel.

  const kinds = {/* kinds */};

  function settingOf(model, factors) {
    return model.inputs.map(({name, levels}) => {
      if (!factors.has(name)) return null;
      return levels ? levels.indexOf(factors.get(name)) : parseFloat(factors.get(name));
    });
  }

  function outside(model, setting) {
    const slack = 1e-9;
    const distances = [];
    for (const [i, {name, used, levels, log, low, high, min, max}] of model.inputs.entries()) {
      if (levels || !used) continue;
      const x = setting[i];
      if (x < min - slack * (max - min) || x > max + slack * (max - min)) return `${name} is outside the design.`;
      const scale = log ? Math.log : (v) => v;
      if (low !== high) distances.push(Math.abs((2 * scale(x) - scale(low) - scale(high)) / (scale(high) - scale(low))));
    }
    const far = Math.max(...distances) > 1 + slack && Math.hypot(...distances) > model.radius + slack;
    return far ? "This setting is outside the design: it is farther from the centre than any point." : "";
  }

  // doubts repeats the warnings of a prediction in brief.
  function doubts({inputs, bounds, mixture}, setting, {value, lower, upper}) {
    const between = inputs.filter(({unchecked = []}, i) => unchecked.slice(1).some((above, k) =>
      Math.min(setting[i] - unchecked[k], above - setting[i]) > 1e-4 * (above - unchecked[k])));
    const texts = between.length ? [`Unchecked between the levels of ${between.map(({name}) => name).join(", ")}`] : [];
    const bends = inputs.flatMap(({middle, min, max}, i) => middle === undefined || !Number.isFinite(setting[i]) ? [] :
      [Math.max(0, (setting[i] - min) * (max - setting[i]) / ((middle - min) * (max - middle)))]);
    if (Math.max(...bends) - Math.min(...bends) >= 0.05) texts.push("The centre points check only the sum of the bends");
    const beyond = (x) => bounds && (x < -1e-9 * Math.max(bounds.upper ?? 0, upper - value || 0) || x > bounds.upper * (1 + 1e-9));
    if (beyond(value)) texts.push(bounds.binary ? "Impossible: outside 0 to 1" : `No point's mean is ${value < 0 ? "below 0" : `above ${bounds.upper}`}`);
    else if (bounds?.binary && (beyond(lower) || beyond(upper))) texts.push("The interval reaches outside 0 to 1");
    else if (bounds?.binary && lower != null && upper - lower <= 1e-7) texts.push("The interval has no width only because the values are all alike");
    if (mixture && Math.abs(mixture.parts.reduce((sum, i) => sum + setting[i], 0) - mixture.total) > mixture.tolerance) {
      texts.push(`The parts of the mixture must add up to ${+mixture.total.toPrecision(3)}`);
    }
    return texts;
  }

  // The profiler.

  const digitsFor = (x, unit) => Math.min(15, Math.max(1, Math.floor(Math.log10(Math.abs(x) || 1)) - Math.floor(Math.log10(unit)) + 1));
  const rounded = (x, digits) => Number(x.toPrecision(digits));

  // toMargin writes a number as far as the second digit of its margin.
  function toMargin(x, margin) {
    if (!(margin > 1e-12 * Math.abs(x))) return String(rounded(x, 6));
    const decimals = Math.max(0, 1 - Math.floor(Math.log10(margin)));
    return decimals > 8 || Math.abs(x) > 1e12 ? x.toExponential(digitsFor(x, margin / 10) - 1) : x.toFixed(decimals);
  }

  function element(tag, text) {
    return Object.assign(document.createElement(tag), {textContent: text});
  }

  function show(output, model, setting) {
    const {value, lower, upper} = model.predict(setting);
    const half = (upper - lower) / 2;
    Object.assign(output.dataset, {value, lower, upper});
    if (!Number.isFinite(value)) {
      output.replaceChildren(element("strong", "–"), element("span", "Not defined at this setting"));
      return;
    }
    const interval = `95% interval ${toMargin(lower, half)} to ${toMargin(upper, half)}`;
    output.replaceChildren(element("strong", toMargin(value, half)), element("span", Number.isFinite(half) ? interval : "No estimate of error"));
    for (const text of doubts(model, setting, {value, lower, upper})) output.append(Object.assign(element("span", text), {className: "doubt"}));
  }

  // Settings that the reader has changed outlive a body that is replaced.
  const changed = new Map();
  let traced = 0;

  function menu(field) {
    const stops = Array.from(field.options, (option) => option.value);
    const place = (i) => (i + 0.5) / stops.length;
    const start = Array.from(field.options).find((option) => option.defaultSelected)?.value ?? stops[0];
    return {field, start, stops, discrete: true, place, position: () => place(field.selectedIndex), follow() {}};
  }

  function slider(range, left, field, right) {
    const [min, max] = [Number(range.dataset.min), Number(range.dataset.max)];
    const [scale, unscale] = "log" in range.dataset ? [Math.log, Math.exp] : [(x) => x, (x) => x];
    const at = (share) => unscale(scale(min) + share * (scale(max) - scale(min)));
    const position = () => (scale(parseFloat(field.value)) - scale(min)) / (scale(max) - scale(min));
    const steps = 32;
    const whole = "whole" in range.dataset;
    // A short range of whole numbers has a notch for each, so that every key press moves it.
    const notches = whole && !("log" in range.dataset) ? Math.min(100, max - min) : 100;
    range.max = notches;
    [left.textContent, right.textContent] = [min, max].map((x) => rounded(x, Math.max(4, digitsFor(x, (max - min) / 100 || 1))));
    range.disabled = min === max;
    range.addEventListener("input", () => {
      const x = at(range.value / notches);
      const step = at(range.value / notches + 0.01) - x;
      field.value = {0: min, [notches]: max}[range.value] ?? (whole ? Math.round(x) : rounded(x, digitsFor(x, step)));
    });
    return {
      field, position, start: field.defaultValue,
      stops: Array.from({length: steps + 1}, (_, i) => at(i / steps)),
      place: (i) => i / steps,
      follow(source) {
        if (source !== range && Number.isFinite(position())) range.value = notches * position();
        range.setAttribute("aria-valuetext", field.value);
      },
    };
  }

  function controlOf(box) {
    const select = box.querySelector("select");
    const control = select ? menu(select) : slider(...box.querySelectorAll("input, .ends span"));
    return {...control, box, name: control.field.dataset.factor};
  }

  // drawTraces shows above each control how the prediction changes along it, all on one scale.
  function drawTraces(model, controls, factors) {
    const at = (settings) => model.value(settingOf(model, settings));
    const curves = controls.map(({name, stops}) => stops.map((stop) => at(new Map(factors).set(name, stop))));
    const here = at(factors);
    const values = [here, ...curves.flat()].filter(Number.isFinite);
    const [low, high] = [values.reduce((a, b) => Math.min(a, b), Infinity), values.reduce((a, b) => Math.max(a, b), -Infinity)];
    const x = (share) => (8 + 184 * share).toFixed(1);
    const y = (value) => (high > low ? 49 - (42 * (value - low)) / (high - low) : 28).toFixed(1);
    controls.forEach((control, c) => {
      const [line, dots, mark] = control.box.querySelector(".trace").children;
      const path = curves[c].map((value, i) => {
        if (!Number.isFinite(value)) return "";
        const point = `${x(control.place(i))} ${y(value)}`;
        return control.discrete || !Number.isFinite(curves[c][i - 1]) ? `M${point}h0` : `L${point}`;
      });
      (control.discrete ? dots : line).setAttribute("d", path.join(""));
      const visible = Number.isFinite(here) && Math.abs(control.position() - 0.5) < 0.501;
      mark.setAttribute("transform", visible ? `translate(${x(control.position())} ${y(here)})` : "scale(0)");
    });
    return high > low ? [low, high].map((value) => toMargin(value, (high - low) / 2)) : null;
  }

  function startProfiler(root) {
    const models = JSON.parse(root.querySelector("script").textContent).map((data) => ({...data, ...kinds[data.kind ?? ""](data)}));
    const controls = Array.from(root.querySelectorAll(".control"), controlOf);
    const outputs = root.querySelectorAll("output");
    const radios = Array.from(root.querySelectorAll("input[type=radio]"));

    function update(source) {
      const factors = new Map(controls.map(({name, field}) => [name, field.value]));
      for (const control of controls) control.follow(source);
      models.forEach((model, i) => show(outputs[i], model, settingOf(model, factors)));
      const warnings = models.map((model) => outside(model, settingOf(model, factors)));
      if (models.some((model) => model.aliased)) warnings.push("Some terms could not be estimated, so away from the design's points a value is arbitrary.");
      root.querySelector(".outside").textContent = [...new Set(warnings)].join(" ").trim();
      traced = Math.max(0, radios.findIndex((radio) => radio.checked));
      const span = drawTraces(models[traced], controls, factors);
      root.querySelector(".traced").textContent = span ? `The curves show ${outputs[traced].dataset.response}, on a scale from ${span[0]} to ${span[1]}.` : "";
    }

    function restore() {
      for (const {name, field, start, discrete, stops} of controls) {
        const value = changed.get(name) ?? start;
        field.value = discrete && !stops.includes(value) ? start : value;
      }
      update();
    }

    for (const type of ["input", "change"]) {
      root.addEventListener(type, ({target}) => {
        const control = controls.find(({box}) => box.contains(target));
        if (control) changed.set(control.name, control.field.value);
        update(target);
      });
    }
    root.querySelector(".reset").addEventListener("click", () => {
      changed.clear();
      restore();
    });
    if (radios[traced]) radios[traced].checked = true;
    restore();
  }

  // Saving a plot from a page that has no server.

  function pictureOf(figure) {
    const widest = 880;
    const picture = document.createElementNS("http://www.w3.org/2000/svg", "svg");
    const ground = picture.appendChild(document.createElementNS(picture.namespaceURI, "rect"));
    const set = (node, attributes) => Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
    let [x, y, width, height] = [0, 0, 0, 0];
    for (const panel of figure.querySelectorAll(".panels > svg")) {
      const size = panel.viewBox.baseVal;
      if (x + size.width > widest) [x, y] = [0, height];
      set(picture.appendChild(panel.cloneNode(true)), {x, y});
      x += size.width;
      [width, height] = [Math.max(width, x), Math.max(height, y + size.height)];
    }
    set(picture, {width, height, viewBox: `0 0 ${width} ${height}`});
    set(ground, {width, height, fill: "#fff"});
    return `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(picture))}`;
  }

  async function rasterise(address) {
    const zoom = 3;
    const image = Object.assign(new Image(), {src: address});
    await image.decode();
    const canvas = Object.assign(document.createElement("canvas"), {width: zoom * image.width, height: zoom * image.height});
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    return canvas.toDataURL("image/png");
  }

  document.addEventListener("click", async ({target}) => {
    const download = target.dataset?.save;
    if (!download) return;
    const picture = pictureOf(target.closest("figure"));
    const href = download.endsWith(".png") ? await rasterise(picture) : picture;
    Object.assign(document.createElement("a"), {href, download}).click();
  });

  window.addEventListener("beforeprint", () => {
    const closed = document.querySelectorAll(".report details:not([open])");
    for (const details of closed) details.open = true;
    window.addEventListener("afterprint", () => closed.forEach((details) => (details.open = false)), {once: true});
  });

  const started = new WeakSet();

  function start() {
    for (const root of document.querySelectorAll(".report .profiler")) {
      if (!started.has(root) && root.querySelector(".control")) startProfiler(root);
      started.add(root);
    }
  }

  window.expgridReport = {start};
  if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", start);
  else start();
})();
