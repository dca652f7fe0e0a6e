// Scatter plots and parallel coordinates, on canvases. Each calls `changed` after a brush or a click.

const FADED = "#d4d9df", KNEE = "#d55e00", INK = "#1c2530", GREY = "#56616d", BRUSH = "#0072b222";
const MOST_LINES = 600; // of the selected rows and of the others; more only blacken the plot
const AXIS_WIDTH = 84, CLICK = 4;

function cleared(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas, scale = window.devicePixelRatio;
  Object.assign(canvas, { width: width * scale, height: height * scale });
  const pen = canvas.getContext("2d");
  pen.scale(scale, scale);
  pen.font = "12px system-ui, sans-serif";
  pen.textBaseline = "middle";
  return { pen, width, height };
}

function write(pen, text, x, y, align, room, colour = GREY) {
  let letters = [...text];
  while (letters.length > 1 && pen.measureText(letters.join("")).width > room) {
    letters = [...letters.slice(0, -2), "…"];
  }
  Object.assign(pen, { textAlign: align, fillStyle: colour, strokeStyle: "white", lineWidth: 3, lineJoin: "round" });
  pen.strokeText(letters.join(""), x, y);
  pen.fillText(letters.join(""), x, y);
}

function ticks(column) {
  if (column.labels) {
    return [...column.labels.keys()].filter((i) => i % Math.ceil(column.labels.length / 6) === 0);
  }
  const { low, high } = column;
  if (low === high) return [low];
  const power = 10 ** Math.floor(Math.log10((high - low) / 6));
  const step = power * [1, 2, 5, 10].find((factor) => (high - low) / (power * factor) <= 6);
  const steps = [0, 1, 2, 3, 4, 5, 6].map((i) => (Math.ceil(low / step) + i) * step);
  return steps.filter((value) => value <= high);
}

const colourOf = (selection, row) => COLOURS[(selection.groups?.values[row] ?? 0) % COLOURS.length];
const inView = (column, row) => Math.min(Math.max(column.share(column.values[row]), -0.03), 1.03);
const marked = (selection) => [[selection.knee, KNEE], [selection.followed, INK]].filter(([row]) => row !== null);

function onDrag(canvas, dragged, clicked) {
  const place = (event) => [event.offsetX, event.offsetY];
  let start = null, moved = false;
  canvas.onpointerdown = (event) => {
    [start, moved] = [place(event), false];
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    if (!start) return;
    moved ||= Math.hypot(event.offsetX - start[0], event.offsetY - start[1]) > CLICK;
    if (moved) dragged(start, place(event));
  };
  canvas.onpointerup = () => {
    if (start && !moved) clicked(start);
    start = null;
  };
  canvas.onpointercancel = () => (start = null);
}

// `axes` gives the present pair of columns. Returns the function that draws.
function scatterPlot(canvas, selection, axes, changed) {
  const left = 66, top = 12;
  const across = () => canvas.clientWidth - left - 22, down = () => canvas.clientHeight - top - 34;
  const px = (share) => left + share * across(), py = (share) => top + (1 - share) * down();
  const point = (row, [x, y]) => [px(inView(x, row)), py(inView(y, row))];

  onDrag(canvas, (from, to) => {
    const [x, y] = axes();
    selection.brush(x, (from[0] - left) / across(), (to[0] - left) / across());
    selection.brush(y, 1 - (from[1] - top) / down(), 1 - (to[1] - top) / down());
    changed();
  }, (at) => {
    const pair = axes();
    let [nearest, least] = [null, 12];
    for (const row of selection.rows) {
      const [x, y] = point(row, pair), distance = Math.hypot(x - at[0], y - at[1]);
      if (distance < least) [nearest, least] = [row, distance];
    }
    selection.followed = nearest;
    changed(true);
  });

  return () => {
    const { pen } = cleared(canvas), pair = axes(), [x, y] = pair;
    for (const value of ticks(x)) {
      pen.fillStyle = "#edf0f3";
      pen.fillRect(px(x.share(value)), top, 1, down());
      write(pen, shown(x, value, 9), px(x.share(value)), py(0) + 20, "center", across() / 6);
    }
    for (const value of ticks(y)) {
      pen.fillStyle = "#edf0f3";
      pen.fillRect(left, py(y.share(value)), across(), 1);
      write(pen, shown(y, value, 9), left - 10, py(y.share(value)), "right", left - 10);
    }
    if (pair.some((column) => selection.filters.has(column))) {
      const [xs, ys] = pair.map((column) => selection.filters.get(column)?.map(column.share) ?? [0, 1]);
      pen.fillStyle = BRUSH;
      pen.fillRect(px(xs[0]), py(ys[1]), px(xs[1]) - px(xs[0]), py(ys[0]) - py(ys[1]));
    }
    const dot = (row, colour, radius) => {
      const [cx, cy] = point(row, pair);
      pen.fillStyle = colour;
      if (radius < 2) return pen.fillRect(cx - radius, cy - radius, 2 * radius, 2 * radius);
      pen.beginPath();
      pen.arc(cx, cy, radius, 0, 2 * Math.PI);
      pen.fill();
    };
    const radius = selection.every.length > 1000 ? 1 : 3;
    if (selection.filters.size) selection.every.forEach((row) => dot(row, FADED, radius));
    selection.rows.forEach((row) => dot(row, colourOf(selection, row), radius));
    for (const [row, colour] of marked(selection)) {
      dot(row, "white", 7.5);
      dot(row, colour, 6);
    }
  };
}

function parallelPlot(canvas, selection, axes, changed) {
  const top = 46, down = () => canvas.clientHeight - top - 24;
  const spacing = () => canvas.clientWidth / axes().length;
  const axisAt = ([x]) => axes()[Math.min(Math.floor(x / spacing()), axes().length - 1)];
  const py = (share) => top + (1 - share) * down();

  onDrag(canvas, (from, to) => {
    if (axisAt(from)) selection.brush(axisAt(from), 1 - (from[1] - top) / down(), 1 - (to[1] - top) / down());
    changed();
  }, (at) => {
    selection.filters.delete(axisAt(at));
    changed();
  });

  return () => {
    const columns = axes();
    canvas.style.minWidth = `${AXIS_WIDTH * columns.length}px`;
    const { pen } = cleared(canvas), room = spacing(), px = (i) => (i + 0.5) * room;
    const line = (row, colour, width = 1) => {
      Object.assign(pen, { strokeStyle: colour, lineWidth: width });
      pen.beginPath();
      // A line breaks at an empty cell, since it would seem to have a value there.
      const heights = columns.map((column) => py(inView(column, row)));
      heights.forEach((y, i) => {
        if (Number.isNaN(heights[i - 1])) pen.moveTo(px(i) - 6, y);
        pen.lineTo(px(i), y);
      });
      pen.stroke();
    };
    const some = (rows) => rows.filter((_, i) => i % Math.ceil(rows.length / MOST_LINES) === 0);
    pen.globalAlpha = 0.5;
    if (selection.filters.size) some(selection.every).forEach((row) => line(row, FADED));
    pen.globalAlpha = Math.min(Math.max(6 / Math.sqrt(selection.rows.length), 0.12), 0.8);
    some(selection.rows).forEach((row) => line(row, colourOf(selection, row)));
    pen.globalAlpha = 1;
    for (const [row, colour] of marked(selection)) line(row, colour, 2.5);
    columns.forEach((column, i) => {
      pen.fillStyle = GREY;
      pen.fillRect(px(i) - 0.5, top, 1, down());
      const range = selection.filters.get(column)?.map((value) => Math.min(Math.max(column.share(value), 0), 1));
      Object.assign(pen, { strokeStyle: INK, lineWidth: 1.5 });
      if (range) pen.strokeRect(px(i) - 6, py(range[1]), 12, py(range[0]) - py(range[1]));
      write(pen, column.name + (column.mark ?? ""), px(i), 10, "center", room - 6, INK);
      for (const value of column.labels ? ticks(column) : new Set([column.low, column.high])) {
        const share = column.share(value);
        write(pen, shown(column, value, 4), px(i), py(share) + (share > 0 ? -11 : 13), "center", room - 6);
      }
    });
  };
}
