// Shows the plans in plans.js, which the Python solver wrote. Nothing is solved here.
(() => {
  const { fractions, rates, plans } = EXPLORER;
  const form = document.getElementById("explorer");
  const part = (id) => form.querySelector(`#${id}`);

  Bokeh.set_log_level("warn");
  const source = new Bokeh.ColumnDataSource({ data: { days: [], net: [], defective: [] } });
  const chart = Bokeh.Plotting.figure({
    sizing_mode: "stretch_width",
    height: 330,
    tools: [],
    toolbar_location: null,
    x_axis_label: "Time (days)",
    y_axis_label: "Stock (items)",
  });
  const line = (field, label, line_color, line_dash) => {
    const drawn = chart.line({ field: "days" }, { field }, { source, line_color, line_dash, line_width: 3 });
    return new Bokeh.LegendItem({ label: { value: label }, renderers: [drawn] });
  };
  const items = [line("net", "Good, less owed", "#0072B2", "solid"), line("defective", "Defective", "#D55E00", "dashed")];
  const look = { orientation: "horizontal", location: "center", margin: 0, spacing: 16, border_line_color: null };
  chart.add_layout(new Bokeh.Legend({ items, ...look }), "above"); // where it hides no curve
  Bokeh.Plotting.show(chart, part("chart"));

  function update() {
    const [i, j] = [part("fraction").valueAsNumber, part("rate").valueAsNumber];
    const plan = plans[form.elements.rework.value][i * rates.length + j];
    for (const [id, text] of [["fraction", fractions[i].toFixed(2)], ["rate", rates[j].toLocaleString("en")]]) {
      part(`${id}-value`).textContent = text;
      part(id).setAttribute("aria-valuetext", text);
    }
    for (const name of ["lot_size", "backorder", "cost"]) part(name).textContent = plan[name] ?? "";
    part("why").textContent = plan.why ? `Infeasible: ${plan.why}.` : "";
    part("why").hidden = !plan.why;
    part("plan").hidden = Boolean(plan.why);
    source.data = { days: plan.days ?? [], net: plan.net ?? [], defective: plan.defective ?? [] };
  }

  Object.assign(part("fraction"), { max: fractions.length - 1, value: fractions.indexOf(0.4) });
  Object.assign(part("rate"), { max: rates.length - 1, value: rates.indexOf(8000) });
  form.addEventListener("input", update);
  update();
})();
