// The explorer's three charts, drawn as SVG.

/** @typedef {(across: number[], up: number[], look: string) => SVGElement} Pen */
/** @typedef {{line: Pen, area: Pen, dot: Function, overrun: Function}} Axes */

globalThis.Charts = (() => {
  const HEIGHT = 215;
  const MARGIN = { left: 56, right: 16, top: 26, bottom: 40 };

  /**
   * @param {number} number - A tick's value.
   * @returns {string} Its label, which stays short.
   */
  function label(number) {
    const size = Math.abs(number);
    let notation = size >= 1e5 ? "compact" : "standard";
    if (size >= 1e15 || (size > 0 && size < 1e-4)) notation = "scientific";
    return number.toLocaleString("en-US", { notation, maximumSignificantDigits: 4 });
  }

  /**
   * @param {Element} parent - Where to add it.
   * @param {string} tag - The kind of element.
   * @param {Record<string, string|number>} attributes - Its attributes.
   * @param {string} [text] - Its text.
   * @returns {SVGElement} The new element.
   */
  function add(parent, tag, attributes, text = "") {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    return parent.appendChild(element);
  }

  /**
   * @param {number} low - One end of an axis.
   * @param {number} high - The other.
   * @returns {number[]} About four round numbers between them.
   */
  function ticks(low, high) {
    const rough = (high - low) / 6;
    const power = 10 ** Math.floor(Math.log10(rough));
    const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
    const first = Math.ceil(low / step);
    return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step || 0);
  }

  /**
   * @param {SVGElement} svg - Where to draw empty axes.
   * @param {string} title - The words above them.
   * @param {string} xLabel - The words below them.
   * @param {number[]} xs - Values that must fit across.
   * @param {number[]} ys - Values that must fit upwards.
   * @returns {Axes} The means to draw on them.
   */
  function axes(svg, title, xLabel, xs, ys) {
    const [right, bottom] = [Math.max(...xs), Math.min(...ys)];
    const top = bottom + 1.08 * (Math.max(...ys) - bottom || 1);
    const width = svg.clientWidth - MARGIN.left - MARGIN.right; // read once, as each reading lays the page out
    const x = (v) => MARGIN.left + (v / right) * width;
    const y = (v) => MARGIN.top + ((top - v) / (top - bottom)) * (HEIGHT - MARGIN.top - MARGIN.bottom);
    add(svg, "text", { x: 0, y: 14, class: "title" }, title);
    add(svg, "text", { x: x(right / 2), y: HEIGHT - 4, "text-anchor": "middle" }, xLabel);
    for (const tick of ticks(0, right)) {
      add(svg, "text", { x: x(tick), y: y(bottom) + 16, "text-anchor": "middle" }, label(tick));
    }
    for (const tick of ticks(bottom, top)) {
      add(svg, "line", { x1: x(0), x2: x(right), y1: y(tick), y2: y(tick), class: tick ? "grid" : "zero" });
      add(svg, "text", { x: x(0) - 5, y: y(tick) + 4, "text-anchor": "end" }, label(tick));
    }
    const points = (across, up) => across.map((v, i) => `${x(v)},${y(up[i])}`).join(" ");
    return {
      line: (across, up, look) => add(svg, "polyline", { points: points(across, up), class: look }),
      area: (across, up, look) =>
        add(svg, "polygon", { points: points([across[0], ...across, across.at(-1)], [0, ...up, 0]), class: look }),
      dot: (across, up) => add(svg, "circle", { cx: x(across), cy: y(up), r: 5 }),
      overrun: (from) => {
        const box = { x: x(from), y: y(top), width: x(right) - x(from), height: y(bottom) - y(top) };
        add(svg, "rect", { ...box, class: "overrun" });
        add(svg, "text", { x: x(right), y: y(top) + 13, "text-anchor": "end" }, "past the cycle's end");
      },
    };
  }

  /**
   * @param {number[]} time - The times of the net stock's corners.
   * @param {number[]} net - Its levels.
   * @returns {number[][]} The backlog's corners: the net stock turned over where it is below 0.
   */
  function backlogCorners(time, net) {
    const [times, backlog] = [[], []];
    net.forEach((level, i) => {
      if (i > 0 && level * net[i - 1] < 0) {
        times.push(time[i - 1] + ((time[i] - time[i - 1]) * net[i - 1]) / (net[i - 1] - level));
        backlog.push(0);
      }
      times.push(time[i]);
      backlog.push(Math.max(-level, 0));
    });
    return [times, backlog];
  }

  /**
   * A backlog runs on from the end of one cycle into the next, so this joins its two parts.
   * @param {number[]} time - The times of the net stock's corners.
   * @param {number[]} net - Its levels.
   * @returns {number[][]} The backlog's corners, for only the stretch in which there is a backlog.
   */
  function closeUp(time, net) {
    const peak = net.indexOf(Math.max(...net));
    const [times, backlog] = backlogCorners(
      [...time.slice(peak), ...time.slice(0, peak + 1).map((t) => t + time.at(-1))],
      [...net.slice(peak), ...net.slice(0, peak + 1)],
    );
    const first = backlog.findIndex((items) => items > 0);
    if (first < 0) return [time, time.map(() => 0)];
    const [from, to] = [Math.max(first - 1, 0), backlog.findLastIndex((items) => items > 0) + 2];
    return [times.slice(from, to).map((t) => t - times[from]), backlog.slice(from, to)];
  }

  /**
   * @param {SVGElement[]} charts - Where to draw the stocks, and the backlog.
   * @param {Record<string, number[]>} corners - From the solver.
   * @param {string} xLabel - The words below each chart.
   * @param {number} cycleEnd - When the next lot is due, if the work overruns that, and else 0.
   */
  function drawCycle(charts, corners, xLabel, cycleEnd) {
    const { time, net, defective, uninspected } = corners;
    const [times, backlog] = backlogCorners(time, net);
    const near = cycleEnd ? [times, backlog] : closeUp(time, net);
    if (!(near[0].at(-1) > 0 && Object.values(corners).flat().every(Number.isFinite))) return;
    const stocks = axes(charts[0], "Inventory (items)", xLabel, time, [0, ...net, ...defective, ...uninspected]);
    const title = backlog.some((items) => items > 0) ? "Backlog, close up (items)" : "No backorders";
    const shortages = axes(charts[1], title, xLabel, near[0], [0, ...near[1]]);
    if (cycleEnd) for (const chart of [stocks, shortages]) chart.overrun(cycleEnd);
    stocks.area(times, backlog.map((items) => -items), "backlog");
    stocks.line(time, net, "net").dataset.lowest = Math.min(...net);
    stocks.line(time, defective, "defective");
    if (uninspected.some((items) => items > 0)) stocks.line(time, uninspected, "uninspected");
    shortages.area(...near, "backlog");
    shortages.line(...near, "backlog");
  }

  /**
   * @param {SVGElement} chart - Where to draw.
   * @param {string} title - The words above it.
   * @param {number} best - The best lot.
   * @param {(lot: number) => number} extraCost - What any lot costs beyond the best.
   */
  function drawCost(chart, title, best, extraCost) {
    const lots = Array.from({ length: 161 }, (_, i) => best * 0.3 * 9 ** (i / 160));
    const extra = lots.map(extraCost);
    if (![...lots, ...extra].every(Number.isFinite)) return;
    const cost = axes(chart, title, "Lot size (items)", lots, [0, ...extra]);
    cost.line(lots, extra, "net");
    cost.dot(best, 0);
  }

  return { drawCycle, drawCost };
})();
