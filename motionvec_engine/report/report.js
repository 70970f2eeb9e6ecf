// The lists, the selection and the controls.

const objects = new Map(data.objects.map((object) => [object.id, object]));
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const rows = new Map();
let selected = [];
let mask = null; // The corners drawn so far, while a mask is being drawn.

const corrections = new Corrections(refresh);
const player = new Player((frame) => {
  byId("scrubber").value = frame;
  byId("position").textContent = `Frame ${frame}, error ${data.errors[frame].toFixed(4)}`;
  byId("play").textContent = player.playing ? "Pause" : "Play";
  for (const head of document.querySelectorAll(".playhead")) {
    head.parentNode.style.setProperty("--share", (frame + 0.5) / frameCount);
  }
  if (!mask) player.mark();
  refreshTools();
});

function select(ids, scroll = false) {
  selected = ids.filter((id) => !corrections.isGone(id));
  byId("new-name").value = selected.length === 1 ? corrections.nameOf(objects.get(selected[0])) : "";
  refresh();
  if (scroll && selected.length) rows.get(selected.at(-1)).scrollIntoView({ block: "nearest" });
}

function pick(id, event, scroll) {
  const adds = event.shiftKey || event.ctrlKey || event.metaKey;
  const others = selected.filter((other) => other !== id);
  select(!adds ? [id] : selected.includes(id) ? others : [...others, id], scroll);
}

function refresh() {
  selected = selected.filter((id) => !corrections.isGone(id));
  for (const [id, row] of rows) {
    row.classList.toggle("selected", selected.includes(id));
    row.classList.toggle("gone", corrections.isGone(id));
    row.querySelector("span").textContent = corrections.nameOf(objects.get(id));
  }
  for (const node of document.querySelectorAll(".layer [data-object]")) {
    node.classList.toggle("selected", selected.includes(node.dataset.object));
  }
  byId("corrections-section").hidden = !corrections.steps.length;
  byId("corrections").replaceChildren(...corrections.steps.map(({ line }) => make("li", {}, line)));
  refreshTools();
}

function refreshTools() {
  const count = selected.length;
  const names = selected.map((id) => corrections.nameOf(objects.get(id))).join(", ");
  byId("selection").textContent = mask
    ? `Click round ${names || "the missing object"}. Esc cancels.`
    : names || "Click an object. Shift-click adds another.";
  const runs = count === 1 ? objects.get(selected[0]).shown : [];
  const inside = runs.length && runs[0][0] < player.frame && player.frame <= runs.at(-1)[1];
  const allowed = {
    "new-name": count === 1, rename: count === 1, merge: count > 1, swap: count === 2,
    split: inside, delete: count > 0, background: count > 0,
  };
  for (const [id, on] of Object.entries(allowed)) byId(id).disabled = !on || !!mask;
  byId("mask").disabled = mask ? mask.length < 3 : count > 1;
  byId("mask").textContent = mask ? "Finish mask" : "Draw mask";
  byId("mask").setAttribute("aria-pressed", !!mask);
  document.body.classList.toggle("drawing", !!mask);
}

function timeline(object) {
  const bars = (runs) => runs.map(([a, b]) => `M${a} 19h${b - a + 1}v10H${a}z`).join("");
  const ticks = (frames, y) => frames.map((frame) => `M${frame + 0.5} ${y}v5`).join("");
  const paths = {
    shown: bars(object.shown), moving: bars(object.moving),
    keys: ticks(object.keys, 12), redraws: ticks(object.redraws, 31),
  };
  const box = { viewBox: `0 0 ${frameCount} 46`, preserveAspectRatio: "none" };
  return make("svg", box, ...Object.entries(paths).map(([kind, d]) => make("path", { class: kind, d })));
}

function listObjects() {
  for (const object of data.objects) {
    const facts = [`ID ${object.id}`, object.kind, object.redraws.length && "redrawn", object.group,
      object.parent && `follows ${object.parent}`];
    const picture = make("img", { src: object.thumbnail, alt: "", class: object.pale ? "pale" : "" });
    const label = make("button", {}, picture, make("span"), make("small", {}, facts.filter(Boolean).join(" · ")));
    const line = timeline(object);
    const row = make("li", { "data-id": object.id }, label, line);
    label.onclick = (event) => {
      const there = object.shown.some(([a, b]) => a <= player.frame && player.frame <= b);
      const [first, last] = object.shown[0] ?? [player.frame, player.frame];
      pick(object.id, event, false);
      if (!there && selected.length === 1) player.seek((first + last) >> 1);
    };
    line.onclick = (event) => {
      const { left, width } = line.getBoundingClientRect();
      player.seek(Math.floor(((event.clientX - left) / width) * frameCount));
      pick(object.id, event, false);
    };
    rows.set(object.id, row);
  }
  byId("objects").append(...rows.values(), make("div", { class: "playhead" }));
  const order = new Map(data.objects.map((object, index) => [object.id, index]));
  for (const node of document.querySelectorAll(".layer [data-object]")) {
    const index = order.get(node.dataset.object); // The golden angle keeps neighbours apart.
    node.style.setProperty("--tint", `hsl(${index * 137.5} 75% ${40 + (index % 3) * 12}%)`);
  }
}

function jumpTo(frame, ids, box) {
  player.seek(frame);
  select(ids, true);
  if (!box) return;
  const [left, top, right, bottom] = box, pad = Math.max(...data.size) / 100;
  const size = { width: right - left + 2 * pad, height: bottom - top + 2 * pad };
  player.mark(make("rect", { x: left - pad, y: top - pad, ...size }));
}

function listFindings() {
  for (const doubt of data.doubts) {
    const text = doubt.text.replace(/\{(\d)\}/g, (_, k) => `“${objects.get(doubt.objects[k]).name}”`);
    const button = make("button", { "data-kind": doubt.kind }, make("b", {}, doubt.frame), make("span", {}, text));
    button.onclick = () => jumpTo(doubt.frame, doubt.objects, doubt.box);
    byId("doubts").append(make("li", {}, button));
  }
  const more = data.doubtCount - data.doubts.length;
  byId("doubts-note").textContent = !data.doubtCount ? "None found." : more ? `And ${more} lesser ones.` : "";

  for (const object of data.objects.filter((object) => object.redraws.length)) {
    byId("redrawn").append(jumpButton(object.name, object.redraws[0], [object.id]));
    byId("redrawn-section").hidden = false;
  }

  const worst = data.errors.reduce((a, b) => Math.max(a, b));
  const mean = data.errors.reduce((a, b) => a + b) / frameCount;
  const sizes = [data.size.join("×"), counted(frameCount, "frame"), counted(objects.size, "object")];
  byId("summary").append(`${sizes.join(", ")}. Mean error `, make("b", {}, mean.toFixed(4)),
    ` (compression alone gives about 0.003), worst ${worst.toFixed(4)} at frame ${data.errors.indexOf(worst)}. `,
    make("b", {}, counted(data.doubtCount, "doubtful moment")), ".");

  // A fixed least scale, so that a good result looks flat.
  const top = Math.max(0.01, Math.ceil(worst * 110) / 100);
  const steps = data.errors.map((error) => `V${(1 - error / top).toFixed(4)}h1`).join("");
  const marks = data.doubts.map(({ frame }) => `M${frame + 0.5} 0v.12`).join("");
  byId("curve").setAttribute("viewBox", `0 0 ${frameCount} 1`);
  byId("curve").append(make("path", { class: "error", d: `M0 1${steps}V1z` }), make("path", { class: "doubt", d: marks }));
  byId("curve-scale").textContent = `error, 0 to ${top.toFixed(2)}`;
}

function jumpButton(text, frame, ids = []) {
  return Object.assign(make("button", {}, text), { onclick: () => jumpTo(frame, ids) });
}

function showVerdict() {
  const { grade, wrong, worst_frame: frame, worst_wrong: worst, patched } = data.verdict;
  const held = patched >= 0.05 ? `, and patches hold ${patched.toFixed(1)}%` : "";
  byId("verdict").append(make("b", { class: grade }, grade), ` ${wrong.toFixed(1)}% of the picture is wrong${held}. `);
  if (worst) byId("verdict").append(jumpButton(`Worst: ${worst.toFixed(1)}% on frame ${frame}`, frame));
}

function listStretches() {
  const span = (first, last) => (last > first ? `${first}–${last}` : `${first}`);
  const patches = data.objects.filter((object) => object.kind === "patch").map((object) => object.id);
  byId("shots").append(...data.shots.map(({ name, first, last }) => jumpButton(`${name}: ${span(first, last)}`, first)));
  byId("patched").append(...data.patched.map(([first, last]) => jumpButton(span(first, last), first, patches)));
  byId("shots-section").hidden = !data.shots.length;
  byId("patched-section").hidden = !data.patched.length;
  const bars = data.patched.map(([first, last]) => `M${first} .92h${last - first + 1}V1H${first}z`).join("");
  const cuts = data.shots.slice(1).map(({ first }) => `M${first} 0V1`).join("");
  byId("curve").append(make("path", { class: "patched", d: bars }), make("path", { class: "cut", d: cuts }));
}

function endMask(keep) {
  const corners = mask.map((corner) => corner.join(",")).join(" ");
  const target = selected.length ? spell(selected[0]) : "new";
  mask = null;
  player.mark();
  if (keep) corrections.add(`mask ${target} at ${player.frame} polygon ${corners}`);
  refreshTools();
}

function wireControls() {
  const ids = () => selected.map(spell).join(" ");
  const actions = {
    play: () => player.toggle(),
    back: () => player.seek(player.frame - 1),
    forward: () => player.seek(player.frame + 1),
    merge: () => corrections.add(`merge ${ids()}`, { gone: selected.slice(1) }),
    swap: () => corrections.add(`swap ${ids()} from ${player.frame}`),
    split: () => corrections.add(`split ${ids()} at ${player.frame}`),
    delete: () => corrections.add(`delete ${ids()}`, { gone: selected }),
    background: () => corrections.add(`background ${ids()}`, { gone: selected }),
    undo: () => corrections.undo(),
    download: () => corrections.download(data.fileName),
    mask: () => (mask ? endMask(true) : ((mask = []), player.seek(player.frame))),
  };
  for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;
  byId("rename-form").onsubmit = (event) => {
    event.preventDefault();
    const name = byId("new-name").value.trim();
    if (name) corrections.add(`rename ${ids()} ${quoted(name)}`, { names: { [selected[0]]: name } });
  };
  byId("scrubber").max = frameCount - 1;
  byId("scrubber").oninput = (event) => player.seek(Number(event.target.value));
  byId("by-id").onchange = (event) => document.body.classList.toggle("by-id", event.target.checked);
  byId("command").textContent = data.command;

  for (const pane of player.panes) {
    pane.onclick = (event) => {
      if (!mask) {
        const id = event.target.closest("[data-object]")?.dataset.object;
        return id === undefined ? event.shiftKey || select([]) : pick(id, event, true);
      }
      const { left, top, width, height } = pane.getBoundingClientRect();
      const shares = [(event.clientX - left) / width, (event.clientY - top) / height];
      mask.push(shares.map((share, axis) => Math.round(share * data.size[axis])));
      player.mark(make("polygon", { points: [mask[0], ...mask].join(" ") }));
      refreshTools();
    };
  }
  addEventListener("keydown", (event) => {
    if (event.target === byId("new-name") || event.altKey || event.ctrlKey || event.metaKey) return;
    const stride = { ArrowLeft: -1, ArrowRight: 1 }[event.key] * (event.shiftKey ? 10 : 1);
    if (stride) player.seek(player.frame + stride);
    else if (event.key === "Escape") mask ? endMask(false) : select([]);
    else if (event.key === " " && !event.target.matches("button, [type=checkbox]")) player.toggle();
    else return;
    event.preventDefault();
  });
}

document.body.style.setProperty("--aspect", data.size[0] / data.size[1]);
listObjects();
listFindings();
showVerdict();
listStretches();
wireControls();
refresh();
player.seek(0);
addEventListener("load", () => player.seek(player.frame)); // Some browsers start SVG clocks only now.
