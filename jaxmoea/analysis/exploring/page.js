// The page's elements. Users' text only ever becomes a text node.

const DATA = JSON.parse(document.getElementById("data").textContent);
const COLOURS = DATA.colours;
const PAGE_ROWS = 25, FIRST_AXES = 14;

const byId = (id) => document.getElementById(id);

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function showFront(front) {
  const selection = new Selection(front), { columns } = selection;
  const [objectives, variables] = ["objective", "variable"].map((role) => columns.filter((c) => c.role === role));
  const extras = columns.filter((column) => column.role === "extra");
  const room = Math.max(FIRST_AXES - objectives.length - Math.min(extras.length, 3), 3);
  const axes = new Set([...objectives, ...variables.slice(0, room), ...extras.slice(0, 3)]);
  if (selection.groups) axes.add(selection.groups);
  let page = 0, waiting = false;

  // Many events may come in one frame.
  function changed(toFollowed = false) {
    selection.update();
    page = toFollowed ? Math.floor(Math.max(selection.rows.indexOf(selection.followed), 0) / PAGE_ROWS) : 0;
    if (!waiting) requestAnimationFrame(draw);
    waiting = true;
  }

  function draw() {
    waiting = false;
    const n = selection.rows.length, all = selection.every.length;
    byId("count").textContent = `${n.toLocaleString("en")} of ${all.toLocaleString("en")} solutions`;
    byId("clear").disabled = !selection.filters.size;
    plots.forEach((plot) => plot());
    byId("filters").replaceChildren(...[...selection.filters].map(filterChip));
    drawTable();
  }

  function filterChip([column, range]) {
    const ends = range.map((value, i) => element("input", {
      type: "number", step: "any", value, ariaLabel: `${i ? "Largest" : "Least"} ${column.name}`,
      onchange: ({ target }) => {
        if (target.value !== "") range[i] = Number(target.value);
        changed();
      },
    }));
    const kept = column.labels?.filter((_, i) => i >= range[0] && i <= range[1]);
    const remove = () => selection.filters.delete(column) && changed();
    return element("span", {}, column.name, ...(kept ? [`: ${kept.slice(0, 8).join(", ")} `] : [ends[0], "to", ends[1]]),
      element("button", { onclick: remove, ariaLabel: `Remove the filter on ${column.name}` }, "×"));
  }

  function drawTable() {
    const heading = (column) => {
      const sign = selection.sorting?.column === column ? selection.sorting.sign : 0;
      const onclick = () => {
        selection.sorting = { column, sign: -sign || 1 };
        changed();
      };
      const ariaSort = ["descending", "none", "ascending"][sign + 1];
      return element("th", { ariaSort }, element("button", { onclick }, column.name));
    };
    const line = (row) => element("tr", {
      className: [row === selection.knee && "knee", row === selection.followed && "followed"].filter(Boolean).join(" "),
      onclick: () => {
        selection.followed = row === selection.followed ? null : row;
        draw();
      },
    }, ...columns.map((column) => element("td", {}, shown(column, column.values[row]))));
    const first = page * PAGE_ROWS, rows = selection.rows.slice(first, first + PAGE_ROWS);
    byId("solutions").replaceChildren(
      element("thead", {}, element("tr", {}, ...columns.map(heading))), element("tbody", {}, ...rows.map(line)));
    byId("rows").textContent = rows.length ? `Rows ${first + 1} to ${first + rows.length}` : "No rows";
    byId("back").disabled = page === 0;
    byId("next").disabled = first + PAGE_ROWS >= selection.rows.length;
  }

  function scatterCard(pair) {
    const [x, y] = pair.map((column, i) => {
      const options = columns.map(({ name, mark }) => element("option", {}, name + (mark ?? "")));
      const menu = element("select", { ariaLabel: i ? "Vertical axis" : "Horizontal axis", onchange: draw }, ...options);
      return Object.assign(menu, { selectedIndex: columns.indexOf(column) });
    });
    const canvas = element("canvas", { ariaLabel: "Scatter plot" });
    byId("scatters").append(element("div", { className: "card" }, y, " against ", x, canvas));
    return scatterPlot(canvas, selection, () => [x, y].map((menu) => columns[menu.selectedIndex]), changed);
  }

  const [a, b, c = b] = [...objectives, ...variables];
  const pairs = objectives.length > 2 ? [[a, b], [a, c], [b, c]] : [[a, b], [a, c]];
  byId("scatters").replaceChildren();
  const plots = [...pairs.map(scatterCard), parallelPlot(byId("parallel"), selection, () => columns.filter((c) => axes.has(c)), changed)];

  byId("axes").replaceChildren(...columns.map((column) => element("label", {}, element("input", {
    type: "checkbox", checked: axes.has(column),
    onchange: () => {
      if (!axes.delete(column)) axes.add(column);
      draw();
    },
  }), column.name)));
  const key = (colour, ...content) => element("span", {}, element("span", { style: `color: ${colour}` }, "● "), ...content);
  const toKnee = () => {
    selection.followed = null;
    page = Math.floor(Math.max(selection.rows.indexOf(selection.knee), 0) / PAGE_ROWS);
    draw();
    document.querySelector("tr.knee")?.scrollIntoView({ block: "center" });
  };
  byId("legend").replaceChildren(
    ...(selection.groups?.labels ?? []).map((label, i) => key(COLOURS[i % COLOURS.length], label)),
    ...(selection.knee === null ? [] : [key(KNEE, element("a", { href: "#knee", onclick: toKnee }, "the knee"))]));
  byId("note").textContent = front.note;
  byId("clear").onclick = () => {
    selection.filters.clear();
    changed();
  };
  byId("back").onclick = () => drawTable(--page);
  byId("next").onclick = () => drawTable(++page);
  byId("save").onclick = () => {
    const href = URL.createObjectURL(new Blob(["\ufeff", selection.csv()], { type: "text/csv" }));
    element("a", { href, download: "selection.csv" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  };
  window.onresize = draw;
  draw();
}

function reportCard({ caption, rows, bold, notes, image }) {
  const cell = (text, i, j) => element(i ? "td" : "th", {}, bold[i][j] ? element("b", {}, text) : text);
  const lines = rows?.map((row, i) => element("tr", {}, ...row.map((text, j) => cell(text, i, j))));
  const content = image ? element("img", { src: image, alt: caption }) : element("table", {}, ...lines);
  return element("section", { className: "card" }, element("h2", {}, caption),
    element("div", { className: "scrolls" }, content), element("p", { className: "note" }, notes ?? ""));
}

document.title = byId("title").textContent = DATA.title;
byId("front").append(...DATA.fronts.map(({ title }) => element("option", {}, title)));
byId("front").hidden = DATA.fronts.length < 2;
byId("front").onchange = ({ target }) => showFront(DATA.fronts[target.selectedIndex]);
byId("report").append(...DATA.sections.map(reportCard));
showFront(DATA.fronts[0]);
