// From typed text to a checked scenario, and from that to a study's file.

/** @typedef {Record<string, string>} Texts - What is in each box, by the input's name. */

globalThis.Inputs = (() => {
  const WORDS = ["rework", "time_unit", "currency"];
  const NAMES = [...Object.keys(BOOK.fields), ...WORDS];

  /**
   * @param {string} name - A field's name.
   * @param {string} text - What was typed, which is not blank.
   * @returns {number} The number. Text that could mean two things is refused, by an error.
   */
  function numberIn(name, text) {
    const { low, high, wording } = BOOK.fields[name];
    if (text.includes(",")) {
      throw new RangeError(`“${text}” has a comma, which could mean two things. Write 24000, or 0.6.`);
    }
    const plain = /^[+−-]?[1-9]\d{0,2}(\s\d{3})+(\.\d*)?$/.test(text) ? text.replace(/\s/g, "") : text;
    const [, digits, percent] = plain.replace("−", "-").match(/^([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*(%?)$/i) ?? [];
    let value = Number(digits);
    if (/^(\.?inf|infinite|infinity|∞)$/i.test(text)) value = Infinity;
    else if (!Number.isFinite(value)) value = NaN;
    if (percent) value = name.endsWith("_fraction") ? Number((value / 100).toPrecision(15)) : NaN;
    if (!(value >= low && value <= high)) throw new RangeError(`“${text}” will not do. Give ${wording}.`);
    return value;
  }

  /**
   * @param {Texts} texts - What was typed.
   * @returns {{values: Record<string, number>, faults: Texts}} The fields, or what is wrong with each.
   */
  function read(texts) {
    const [values, faults] = [{}, {}];
    for (const [name, field] of Object.entries(BOOK.fields)) {
      const text = texts[name].trim();
      const blank = name.endsWith("_holding_cost") ? values.holding_cost : (field.default ?? 0);
      try {
        if (!text && field.required) throw new RangeError(`This is needed. Give ${field.wording}.`);
        values[name] = text ? numberIn(name, text) : blank;
      } catch (error) {
        faults[name] = error.message;
      }
    }
    const { defect_fraction: r, rework_rate: rate } = values;
    if (r > 0 && rate === 0) faults.rework_rate = "There are defects, so give a rate above 0.";
    if (r > 0 && rate === Infinity && values.rework_cost_slope > 0) {
      faults.rework_rate = "With a cost slope, an infinite rate is infinitely expensive. Give a finite one.";
    }
    if (r + values.scrap_fraction > 1 + 1e-12) {
      faults.scrap_fraction = "Defectives and scrap come to more than the whole lot. Lower either.";
    }
    return { values, faults };
  }

  /** @type {(text: string) => string} How a number was read, if its point could mark thousands. */
  const doubtAbout = (text) =>
    /^[+−-]?[1-9]\d{0,2}\.\d{3}$/.test(text)
      ? `Read as ${Number(text.replace("−", "-"))}. If the point marks thousands, write ${text.replace(".", "")}.`
      : "";

  /**
   * @param {Texts} texts - What was typed, which has no faults.
   * @returns {string} A study.yaml. Every field has a line, since a missing one takes the paper's value.
   */
  function toStudy(texts) {
    const { values } = read(texts);
    const lines = ["# A flexrework study (format 1). In this file's folder, run: flexrework reproduce", ""];
    for (const name of WORDS) {
      const words = texts[name].replace(/[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, " ").trim(); // YAML forbids these
      lines.push(`${name}: ${words && JSON.stringify(words)}`);
    }
    for (const name of Object.keys(BOOK.fields)) {
      lines.push(`${name}: ${texts[name].trim() && String(values[name]).replace("Infinity", ".inf")}`);
    }
    return `${lines.join("\n")}\n`;
  }

  return { NAMES, read, doubtAbout, toStudy };
})();
