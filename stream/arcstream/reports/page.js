"use strict";
// Search, and the close-up of each graph. Names are read and written only as text.

const LENS = { rows: 15, width: 400, rowHeight: 18, nameWidth: 104, nameLength: 14 };
const search = document.getElementById("search");
const explain = document.getElementById("explain");

// On a server's page, where the vertex is explained that an element shows under this name.
function linkTo(name, element) {
  return explain.dataset.base + (element?.dataset.exact ?? encodeURIComponent(name.toWellFormed()));
}

function add(parent, tag, attributes) {
  const element = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

function shorten(name) {
  const letters = [...name];
  const half = LENS.nameLength / 2;
  return letters.length <= LENS.nameLength ? name : [...letters.slice(0, half - 1), "…", ...letters.slice(-half)].join("");
}

class Graph {
  constructor(section) {
    const group = section.querySelector(".arcs");
    this.points = Number(group.dataset.points);
    this.isRing = "ring" in group.dataset;
    this.isMerged = "merged" in group.dataset;
    this.arcs = [...group.children].map((path) => {
      const [start, end] = path.dataset.ends.split(" ").map(Number);
      return { path, name: path.textContent, start, length: this.wrap(end - start) };
    });
    this.here = section.querySelector(".here");
    this.lens = section.querySelector(".lens");
    this.slider = this.lens.querySelector("input");
    this.slider.addEventListener("input", () => this.choose(Number(this.slider.value)));
    group.addEventListener("click", (event) => this.choose(this.arcs.findIndex((arc) => arc.path === event.target)));
    this.lens.hidden = false;
    this.choose(0);
  }

  wrap(distance) {
    return (distance + this.points) % this.points;
  }

  overlap(one, other) {
    return this.wrap(other.start - one.start) < one.length || this.wrap(one.start - other.start) < other.length;
  }

  choose(position) {
    const chosen = this.arcs[position];
    this.slider.value = position;
    const middle = chosen.path.getPointAtLength(chosen.path.getTotalLength() / 2);
    for (const [name, value] of Object.entries({ cx: middle.x, cy: middle.y, r: 4.5 })) this.here.setAttribute(name, value);

    const why = this.lens.querySelector(".why");
    if (why) Object.assign(why, { href: linkTo(chosen.name, chosen.path), textContent: `Explain ${shorten(chosen.name)}` });

    const size = this.arcs.length;
    const count = Math.min(LENS.rows, size);
    const centred = position - Math.floor(count / 2);
    const first = this.isRing ? centred + size : Math.max(0, Math.min(centred, size - count));
    this.drawLens(Array.from({ length: count }, (_, row) => (first + row) % size), chosen);
  }

  // Where an arc starts on the circle when it is cut open opposite the chosen one. Those that meet it then do so in view.
  unrolled(arc, chosen) {
    const apart = arc.start + arc.length / 2 - (chosen.start + chosen.length / 2);
    return (this.isRing ? apart - this.points * Math.round(apart / this.points) : apart) - arc.length / 2;
  }

  // An arc that passes the cut goes on at the other side, so two bars meet exactly if their vertices do.
  pieces(arc, chosen) {
    const from = this.unrolled(arc, chosen);
    const [to, cut] = [from + arc.length, this.isRing ? this.points / 2 : Infinity];
    if (from < -cut) return [[-cut, to], [from + this.points, cut]];
    return to > cut ? [[-cut, to - this.points], [from, cut]] : [[from, to]];
  }

  drawLens(positions, chosen) {
    const rows = positions.map((position) => ({ position, arc: this.arcs[position], pieces: this.pieces(this.arcs[position], chosen) }));
    rows.sort((one, other) => this.unrolled(one.arc, chosen) - this.unrolled(other.arc, chosen));
    const ends = rows.flatMap((row) => row.pieces.flat());
    const [left, right] = [Math.min(...ends), Math.max(...ends)];
    const scale = (LENS.width - LENS.nameWidth) / (right - left);
    const extent = ([from, to]) => ({ x: LENS.nameWidth + (from - left) * scale, width: (to - from) * scale });
    const height = rows.length * LENS.rowHeight;
    const svg = this.lens.querySelector("svg");
    svg.replaceChildren();
    svg.setAttribute("viewBox", `0 0 ${LENS.width} ${height}`);
    add(svg, "rect", { class: "span", ...extent(this.pieces(chosen, chosen)[0]), height });
    rows.forEach(({ position, arc, pieces }, row) => {
      const y = (row + 0.5) * LENS.rowHeight;
      const bar = add(svg, "g", { class: arc === chosen ? "chosen" : this.overlap(arc, chosen) ? "near" : "apart" });
      add(bar, "title", {}).textContent = arc.name;
      for (const piece of pieces) add(bar, "rect", { ...extent(piece), y: y - 5, height: 10, rx: 3, fill: arc.path.getAttribute("stroke") });
      add(bar, "text", { x: extent(pieces[0]).x - 7, y, "text-anchor": "end" }).textContent = shorten(arc.name);
      bar.addEventListener("click", () => this.choose(position));
    });
    this.lens.querySelector("p").textContent = this.describe(chosen, rows);
  }

  describe(chosen, rows) {
    if (this.isMerged) return `The stroke that begins with ${chosen.name}.`;
    const near = (arcs) => arcs.filter((arc) => arc !== chosen && this.overlap(arc, chosen)).length;
    const [all, shown] = [near(this.arcs), near(rows.map((row) => row.arc))];
    const overlaps = `${chosen.name} overlaps ${all === 0 ? "no other arc" : all === 1 ? "1 other" : `${all.toLocaleString("en")} others`}`;
    const wraps = rows.some((row) => row.pieces.length > 1) ? " A bar that leaves at one side comes back at the other." : "";
    return `${overlaps}${shown < all ? `, of which ${shown} are shown` : ""}.${wraps}`;
  }

  mark(matches) {
    for (const arc of this.arcs) arc.path.classList.toggle("match", matches(arc.name));
    const position = this.arcs.findIndex((arc) => matches(arc.name));
    if (position >= 0) this.choose(position);
  }
}

const graphs = [...document.querySelectorAll(".graph:has(.arcs)")].map((section) => new Graph(section));
const named = [...document.querySelectorAll("[data-names]")].map((element) => [element, element.dataset.names.split("\n")]);
const everyName = new Set([
  ...graphs.flatMap((graph) => graph.arcs.map((arc) => arc.name)),
  ...[...document.querySelectorAll("[data-find]")].map((element) => element.dataset.find),
]);

// A whole name finds only itself, so that r1 is not lost among r10 to r199.
function find() {
  const query = everyName.has(search.value) ? search.value : search.value.trim();
  const part = query.toLowerCase();
  const matches = everyName.has(query) ? (name) => name === query : (name) => name.toLowerCase().includes(part);
  document.body.classList.toggle("searching", query !== "");
  if (query) graphs.forEach((graph) => graph.mark(matches));
  for (const [element, names] of named) {
    const isMatch = names.some(matches);
    element.classList.toggle("match", isMatch);
    if (element instanceof HTMLElement) element.hidden = !isMatch;
  }
  const total = [...everyName].filter(matches).length;
  const where = graphs.some((graph) => graph.isMerged) ? " among the names drawn" : "";
  document.getElementById("found").value = query && `${total.toLocaleString("en")} found${where}`;
  if (!explain) return;
  // A picture of a large graph leaves most names out, so a name that is not found may be a vertex all the same.
  const element = [...document.querySelectorAll("[data-exact]")].find((one) => (one.dataset.find ?? one.textContent) === query);
  Object.assign(explain, { href: linkTo(query, element), hidden: query === "" });
}

search?.addEventListener("input", find);
search?.addEventListener("keydown", (event) => event.key === "Enter" && explain?.hidden === false && explain.click());
document.addEventListener("click", (event) => {
  const name = event.target.closest("[data-find]")?.dataset.find;
  if (name === undefined || !search) return;
  search.value = search.value === name ? "" : name;
  find();
});
