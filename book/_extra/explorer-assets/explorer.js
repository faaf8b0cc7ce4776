// The explorer's page: it solves the scenario in the boxes, and shows the plan.

(() => {
  const { byId } = Controls;
  const form = byId("explorer");
  const charts = ["stock-chart", "backlog-chart", "cost-chart"].map(byId);
  const MODES = { async: "asynchronous", sync: "synchronous" };
  const RESULTS = ["lot_size", "backorder", "cost", "cycle_time", "production_time"];
  let addressFault = "";
  let isModeChosen = false; // by the reader, and not by default

  /** @type {(number: number, digits?: number) => string} */
  const brief = (number, digits = 6) => number.toLocaleString("en-US", { maximumSignificantDigits: digits });
  /** @type {(number: number) => string} Two decimals, or four digits of a number below 1. */
  const precise = (number) =>
    number !== 0 && Math.abs(number) < 1
      ? brief(number, 4)
      : number.toLocaleString("en-US", { minimumFractionDigits: 2, maximumFractionDigits: 2 });

  /**
   * @param {number} rate - A rate that only just works.
   * @returns {string} That rate to six digits, rounded up so that it still does, ready to type.
   */
  function roundedUp(rate) {
    const unit = 10 ** (Math.floor(Math.log10(rate)) - 5);
    return String(Number((Math.ceil((rate * (1 - 1e-13)) / unit) * unit).toPrecision(6)));
  }

  /**
   * @param {string} status - Why there is no plan.
   * @param {Record<string, number>} plant - From the solver's plant_of.
   * @param {string} rework - The mode.
   * @param {string} period - The unit of time.
   * @returns {string} The cause and the remedy, in words.
   */
  function explain(status, plant, rework, period) {
    const [stage] = status.split(" ");
    if (stage === "rework") {
      const rate = roundedUp(Solver.rate_that_keeps_up(plant, rework));
      return `Rework is too slow. With ${MODES[rework]} rework, the rework rate must be at least ${rate} items per ${period}.`;
    }
    if (stage === "no") {
      return "No finite lot size is optimal: a larger one is always cheaper, or the numbers overflow. Give the backorder cost and the defective holding cost values above 0, in moderate units.";
    }
    const need = `${roundedUp(plant.demand_rate / plant.kept)} items per ${period}`;
    const scrap = plant.kept < 1 ? " after the scrap" : "";
    return `The ${stage} is too slow. To meet demand${scrap}, the ${stage} rate must be above ${need}.`;
  }

  /**
   * @param {Record<string, number>} plant - From the solver's plant_of.
   * @param {string} rework - The chosen mode.
   */
  function showParts(plant, rework) {
    const columns = Object.keys(MODES).map((mode) => {
      const { lot_size, backorder, cost, status } = Solver.optimum(plant, mode);
      return status === "ok" ? { ...Solver.cost_parts(plant, mode, lot_size, backorder), total: cost } : null;
    });
    for (const part of Object.keys(columns.find(Boolean))) {
      if (!columns.some((column) => column?.[part])) continue;
      const row = byId("parts").tBodies[0].insertRow();
      row.insertCell().textContent = part.replace("_", " ");
      for (const column of columns) row.insertCell().textContent = column ? precise(column[part]) : "no plan";
    }
    byId("parts").dataset.chosen = rework;
  }

  /**
   * @param {Record<string, number>} plant - From the solver's plant_of.
   * @param {Record<string, string>} texts - The boxes' texts, for the mode and the units.
   */
  function showPlan(plant, texts) {
    const { rework } = texts;
    const period = texts.time_unit.trim() || "period";
    const costUnit = `${texts.currency.trim()} per ${period}`.trim();
    const plan = Solver.optimum(plant, rework);
    const otherMode = rework === "async" ? "sync" : "async";
    const other = Solver.optimum(plant, otherMode);
    const outcome = other.status === "ok" ? `the cost is ${precise(other.cost)} ${costUnit}` : "the scenario is infeasible";
    byId("other").textContent = `With ${MODES[otherMode]} rework, ${outcome}.`;
    for (const span of form.querySelectorAll(".cost-unit")) span.textContent = costUnit;
    for (const span of form.querySelectorAll(".time-unit")) span.textContent = period;

    if (plan.status !== "ok") {
      byId("why").textContent = `${plan.status.startsWith("no") ? "No plan" : "Infeasible"}. ${explain(plan.status, plant, rework, period)}`;
      // The EOQ shows where the work overruns. No lot would do any better.
      const lot = Math.sqrt((2 * plant.setup_cost * plant.demand_rate) / plant.holding_cost);
      const corners = Solver.policy_corners(plant, rework, lot, 0);
      const due = (lot * plant.kept) / plant.demand_rate;
      Charts.drawCycle(charts, corners, `Time (${period})`, corners.time.at(-1) > due ? due : 0);
      return;
    }
    const kept = plan.lot_size * plant.kept; // the plant's rates count only the items that are kept
    const results = { ...plan, cycle_time: kept / plant.demand_rate, production_time: kept / plant.production_rate };
    for (const id of RESULTS) byId(id).textContent = precise(results[id]);
    showParts(plant, rework);
    Charts.drawCycle(charts, Solver.policy_corners(plant, rework, plan.lot_size, plan.backorder), `Time (${period})`, 0);
    Charts.drawCost(charts[2], `Extra cost (${costUnit})`, plan.lot_size, (lot) => {
      const parts = Solver.cost_parts(plant, rework, lot, Solver.best_backorder(plant, rework, lot));
      return Math.max(Object.values(parts).reduce((sum, part) => sum + part) - plan.cost, 0);
    });
  }

  /** @param {EventTarget} [moving] - The control that the reader is using. */
  function show(moving) {
    const texts = Controls.texts();
    const { values, faults } = Inputs.read(texts);
    Controls.update(values, faults, moving);
    for (const id of [...RESULTS, "other", "why"]) byId(id).textContent = "";
    for (const old of [...charts, byId("parts").tBodies[0]]) old.replaceChildren();

    const bad = Object.keys(faults).map((name) => name.replaceAll("_", " "));
    const fault = addressFault || (bad.length ? `No plan yet. Mend the ${bad.join(", the ")}.` : "");
    if (fault) byId("why").textContent = fault;
    else showPlan(Solver.plant_of(values), texts);
    byId("download").disabled = Boolean(fault);
    byId("legend").hidden = Boolean(fault);
    byId("plan").hidden = byId("times").hidden = byId("parts").hidden = !byId("cost").textContent;
    byId("why").hidden = !byId("why").textContent;
  }

  /** @type {() => Record<string, string>} The texts for an address, in which no mode means async. */
  function forTheAddress() {
    const texts = Controls.texts();
    return isModeChosen || texts.rework === "sync" ? texts : { ...texts, rework: "" };
  }

  /**
   * @param {Record<string, string>} texts - A whole scenario, to take the place of the one shown.
   * @param {string} [fault] - What is wrong with the address that it came from.
   */
  function load(texts, fault = "") {
    Controls.fill(texts);
    [isModeChosen, addressFault] = [Boolean(texts.rework), fault];
    byId("unread").hidden = true;
    show();
  }

  /** @param {Event} event - The reader's change, which the address is to hold too. */
  function change(event) {
    if (event.target.type === "range") Controls.followSlider(event.target);
    if (event.target.name === "rework") isModeChosen = true;
    addressFault = "";
    byId("unread").hidden = true;
    show(event.target);
    Address.replace(forTheAddress());
  }

  /** @param {HashChangeEvent} [event] - Opens the scenario in the address, if there is one. */
  function open(event) {
    const { texts, fault, unread } = Address.read();
    if (texts) load(texts, fault);
    else if (unread) {
      byId("unread").textContent = `The address's “${unread}” was not read, so the inputs below are not from it.`;
      byId("unread").hidden = false;
    } else if (event?.oldURL.match(/#.*=/)) {
      Address.replace(forTheAddress()); // the reader has gone to a heading, and may now copy the link
    }
  }

  /** Saves the scenario as a study's file. With no mode, the study takes the cheaper. */
  function download() {
    const texts = isModeChosen ? Controls.texts() : { ...Controls.texts(), rework: "" };
    const href = URL.createObjectURL(new Blob([Inputs.toStudy(texts)], { type: "text/yaml" }));
    Object.assign(document.createElement("a"), { href, download: "study.yaml" }).click();
  }

  for (const [name, texts] of Object.entries(BOOK.presets)) {
    const button = Object.assign(document.createElement("button"), { type: "button", textContent: name });
    button.addEventListener("click", () => {
      const before = forTheAddress();
      load(texts);
      Address.push(before, forTheAddress());
    });
    byId("presets").append(button);
  }
  form.addEventListener("input", change);
  // A click on the mode that is already shown chooses it too.
  for (const radio of form.elements.rework) radio.addEventListener("click", change);
  form.addEventListener("submit", (event) => event.preventDefault());
  // The theme turns the page on an arrow key, which would lose the scenario.
  form.addEventListener("keydown", (event) => event.stopPropagation());
  byId("download").addEventListener("click", download);
  addEventListener("hashchange", open);
  new ResizeObserver(() => requestAnimationFrame(() => show())).observe(byId("presets"));
  load(Object.values(BOOK.presets)[0]);
  open();
})();
