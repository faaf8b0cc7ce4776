// Shows the plan that the controls select. Every number comes from plans.js, which Python wrote.
(() => {
  const { units, controls, start, multiples, plans, causes } = EXPLORER;
  const byId = (id) => document.getElementById(id);
  const form = byId("explorer");
  const [BLUE, ORANGE, PINK] = ["#2b8cc9", "#d55e00", "#cc79a7"];
  const HEIGHT = 215;
  const MARGIN = { left: 62, right: 14, top: 26, bottom: 40 };

  const brief = (number) => number.toLocaleString("en-US", { maximumSignificantDigits: 7 });
  const precise = (number) =>
    number !== 0 && Math.abs(number) < 1
      ? brief(number)
      : number.toLocaleString("en-US", { minimumFractionDigits: 2, maximumFractionDigits: 2 });

  function add(parent, tag, attributes, text = "") {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    return parent.appendChild(element);
  }

  // About four round numbers between two others.
  function ticks(low, high) {
    const rough = (high - low) / 4.5;
    const power = 10 ** Math.floor(Math.log10(rough));
    const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
    const first = Math.ceil(low / step);
    return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step || 0);
  }

  // Draws empty axes, and gives the means to draw on them.
  function chart(id, title, xLabel, xs, ys) {
    const svg = byId(id);
    const width = svg.clientWidth;
    const [left, right] = [0, Math.max(...xs)];
    const bottom = Math.min(...ys);
    const top = bottom + 1.08 * (Math.max(...ys) - bottom || 1);
    const x = (v) => MARGIN.left + ((v - left) / (right - left)) * (width - MARGIN.left - MARGIN.right);
    const y = (v) => MARGIN.top + ((top - v) / (top - bottom)) * (HEIGHT - MARGIN.top - MARGIN.bottom);
    svg.replaceChildren();
    add(svg, "text", { x: 0, y: 14, class: "title" }, title);
    add(svg, "text", { x: x(right / 2), y: HEIGHT - 4, "text-anchor": "middle" }, xLabel);
    for (const tick of ticks(left, right)) {
      add(svg, "text", { x: x(tick), y: y(bottom) + 16, "text-anchor": "middle" }, brief(tick));
    }
    for (const tick of ticks(bottom, top)) {
      add(svg, "line", { x1: x(left), x2: x(right), y1: y(tick), y2: y(tick), class: tick ? "grid" : "zero" });
      add(svg, "text", { x: x(left) - 5, y: y(tick) + 4, "text-anchor": "end" }, brief(tick));
    }
    const points = (across, up) => across.map((v, i) => `${x(v)},${y(up[i])}`).join(" ");
    return {
      line: (across, up, stroke, dashes = "") =>
        add(svg, "polyline", { points: points(across, up), stroke, "stroke-dasharray": dashes }),
      area: (across, up, fill) =>
        add(svg, "polygon", { points: points([across[0], ...across, across.at(-1)], [0, ...up, 0]), fill }),
      dot: (across, up) => add(svg, "circle", { cx: x(across), cy: y(up), r: 5, fill: BLUE }),
      overrun: (from) => {
        const box = { x: x(from), y: y(top), width: x(right) - x(from), height: y(bottom) - y(top) };
        add(svg, "rect", { ...box, class: "overrun" });
        add(svg, "text", { x: x(right), y: y(top) + 13, "text-anchor": "end" }, "past the cycle's end");
      },
    };
  }

  // The backlog: the net stock turned over where it is below 0, with a corner at each crossing.
  function backlog(time, net) {
    const [times, owed] = [[], []];
    net.forEach((level, i) => {
      if (i > 0 && level * net[i - 1] < 0) {
        times.push(time[i - 1] + ((time[i] - time[i - 1]) * net[i - 1]) / (net[i - 1] - level));
        owed.push(0);
      }
      times.push(time[i]);
      owed.push(Math.max(-level, 0));
    });
    return [times, owed];
  }

  // A backlog runs on from the end of one cycle into the next. This joins its two parts, and gives
  // only the stretch in which anything is owed.
  function closeUp(time, net) {
    const peak = net.indexOf(Math.max(...net));
    const [times, owed] = backlog(
      [...time.slice(peak), ...time.slice(0, peak + 1).map((t) => t + time.at(-1))],
      [...net.slice(peak), ...net.slice(0, peak + 1)],
    );
    const first = owed.findIndex((items) => items > 0);
    if (first < 0) return [time, time.map(() => 0)];
    const [from, to] = [Math.max(first - 1, 0), owed.findLastIndex((items) => items > 0) + 2];
    return [times.slice(from, to).map((t) => t - times[from]), owed.slice(from, to)];
  }

  function drawCycle(time, net, defective, cycleEnd) {
    const xLabel = `Time (${units.period}s)`;
    const [times, owed] = backlog(time, net);
    const stocks = chart("stock-chart", "Stock (items)", xLabel, time, [0, ...net, ...defective]);
    const near = cycleEnd ? [times, owed] : closeUp(time, net);
    const title = owed.some((items) => items > 0) ? "Backlog, close up (items)" : "Nothing is ever owed";
    const debts = chart("backlog-chart", title, xLabel, near[0], [0, ...near[1]]);
    if (cycleEnd) for (const axes of [stocks, debts]) axes.overrun(cycleEnd);
    stocks.area(times, owed.map((items) => -items), PINK);
    stocks.line(time, net, BLUE).dataset.lowest = Math.min(...net);
    stocks.line(time, defective, ORANGE, "7 4");
    debts.area(...near, PINK);
    debts.line(...near, PINK);
  }

  function drawCost(lot, extra) {
    const lots = multiples.map((multiple) => multiple * lot);
    const axes = chart("cost-chart", `Extra cost (${units.cost})`, "Lot (items)", lots, extra);
    axes.line(lots, extra, BLUE);
    axes.dot(lot, 0);
  }

  function show() {
    let index = 0;
    for (const [name, labels] of Object.entries(controls)) {
      const slider = byId(name);
      byId(`${name}-value`).textContent = labels[slider.value];
      slider.setAttribute("aria-valuetext", labels[slider.value]);
      index = index * labels.length + Number(slider.value);
    }
    const [result, time, net, defective, last] = plans[form.elements.rework.value][index];
    const solved = Array.isArray(result);
    byId("plan").hidden = !solved;
    byId("why").hidden = solved;
    for (const svg of form.querySelectorAll("svg")) svg.replaceChildren();
    if (solved) {
      ["lot_size", "backorder", "cost"].forEach((id, i) => (byId(id).textContent = precise(result[i])));
      drawCycle(time, net, defective);
      drawCost(result[0], last);
    } else {
      byId("why").textContent = `No plan: ${causes[result]}.`;
      if (time) drawCycle(time, net, defective, time.at(-1) > last ? last : 0);
      add(byId("cost-chart"), "text", { x: 0, y: 14, class: "title" }, "No lot is best here, so there is no cost curve.");
    }
  }

  for (const [name, labels] of Object.entries(controls)) {
    Object.assign(byId(name), { max: labels.length - 1, value: start[name] });
  }
  for (const span of form.querySelectorAll("[data-unit]")) span.textContent = units[span.dataset.unit];
  form.addEventListener("input", show);
  new ResizeObserver(show).observe(byId("charts"));
  show();
})();
