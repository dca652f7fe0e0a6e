// One front's columns, and which of its rows the filters leave.

// JSON has no NaN or infinity, so they come as text. A column of labels holds their indices.
function parsedColumn(column) {
  const values = Float64Array.from(column.values, Number);
  const finite = values.filter(Number.isFinite);
  const low = finite.length ? finite.reduce((a, b) => Math.min(a, b)) : 0;
  const high = finite.length ? finite.reduce((a, b) => Math.max(a, b)) : 0;
  const share = (value) => (high > low ? (value - low) / (high - low) : 0.5 + Math.sign(value - low));
  const valueAt = (part) => low + (high > low ? part * (high - low) : part - 0.5);
  return { ...column, values, low, high, share, valueAt };
}

function shown(column, value, digits = 6) {
  if (column.labels) return column.labels[value];
  if (Number.isNaN(value)) return "";
  if (Number.isInteger(value) && Math.abs(value) < 1e7) return String(value);
  const rounded = Number(value.toPrecision(digits));
  return Math.abs(value) >= 1e7 || Math.abs(value) < 1e-4 ? rounded.toExponential() : String(rounded);
}

class Selection {
  constructor(front) {
    this.columns = front.columns.map(parsedColumn);
    this.knee = front.knee;
    this.groups = this.columns.find((column) => column.role === "group");
    this.every = Array.from(this.columns[0].values.keys());
    this.filters = new Map(); // from a column to its least and largest value
    this.followed = null;
    this.sorting = null;
    this.update();
  }

  update() {
    const filters = [...this.filters];
    this.rows = this.every.filter((row) =>
      filters.every(([{ values }, [low, high]]) => values[row] >= low && values[row] <= high));
    if (!this.sorting) return;
    const { column: { values }, sign } = this.sorting;
    const missing = (row) => Number.isNaN(values[row]);
    this.rows.sort((a, b) => missing(a) - missing(b) || sign * (values[a] - values[b]) || a - b);
  }

  // Keeps what lies between two shares of a column's range.
  brush(column, one, other) {
    const ends = [Math.min(one, other), Math.max(one, other)].map(column.valueAt);
    const digits = 4 + Math.ceil(Math.log10(1 + Math.abs(column.high) / (column.high - column.low || 1)));
    this.filters.set(column, ends.map((end) => Number(end.toPrecision(Math.min(digits, 17)))));
  }

  csv() {
    // An apostrophe keeps a spreadsheet from running text as a formula.
    const text = (cell) => `"${cell.replace(/^(?='*[=+\-@\t\r])/, "'").replaceAll('"', '""')}"`;
    const number = (value) => (Number.isNaN(value) ? "" : String(value).replace("Infinity", "inf"));
    const cell = ({ labels, values }, row) => (labels ? text(labels[values[row]]) : number(values[row]));
    const lines = this.rows.map((row) => this.columns.map((column) => cell(column, row)));
    return [this.columns.map((column) => text(column.name)), ...lines].join("\n") + "\n";
  }
}
