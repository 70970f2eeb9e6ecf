// After Effects' properties and keys, as its scripting guide describes them.
// How speeds are measured for colours and paths is not in the guide. It follows what the py-aep
// project measured in After Effects 2026.

const must = (condition, message) => {
  if (!condition) throw new Error(`After Effects error: ${message}`);
};
const isNumber = (value) => typeof value === "number" && Number.isFinite(value);
const isVector = (value, ...lengths) =>
  Array.isArray(value) && lengths.includes(value.length) && Array.from(value).every(isNumber);

const boolean = (flag) => (must(typeof flag === "boolean", "not a Boolean"), flag);
const nameOf = (constants, value) => {
  const name = Object.keys(constants).find((key) => constants[key] === value);
  must(name, `${value} is not one of ${Object.keys(constants)}`);
  return name;
};

// The object that a script sees. Reading or writing anything it lacks is an error, and so is any
// use of it once `valid` turns false. `inner` leads from it back to the mock's own state.
const inner = new WeakMap();
function strict(kind, api, state, valid = () => true) {
  const check = (name) => {
    must(valid(), `this ${kind} object is invalid`);
    must(Object.hasOwn(api, name), `${kind} has no ${String(name)}`);
  };
  const proxy = new Proxy(api, {
    get: (_, name) => (check(name), api[name]),
    set(_, name, value) {
      check(name);
      must(Object.getOwnPropertyDescriptor(api, name).set, `${kind}.${name} is read-only`);
      api[name] = value;
      return true;
    },
  });
  inner.set(proxy, state);
  return proxy;
}

const Type = { LINEAR: 6612, BEZIER: 6613, HOLD: 6614 };

function KeyframeEase(speed, influence) {
  must(isNumber(speed) && influence >= 0.1 && influence <= 100, "an ease is out of range");
  return strict("KeyframeEase", { speed, influence }, { ease: true, speed, influence });
}

function Shape() {
  const state = { nodes: [], before: [], after: [], closed: true };
  const points = (list) => (must([...list].every((p) => isVector(p, 2)), "bad points"), list);
  return strict("Shape", {
    set vertices(list) { state.nodes = points(list); },
    set inTangents(list) { state.before = points(list); },
    set outTangents(list) { state.after = points(list); },
    set closed(flag) { must(typeof flag === "boolean", "closed is a Boolean"); state.closed = flag; },
  }, state);
}

const leaf = (type, value, more) => ({ type, value, ...more });
const percent = leaf("OneD", 100, { range: [0, 100] });
const length = (value) => leaf("OneD", value, { range: [0, Infinity] });
const menu = (count) => leaf("OneD", 1, { range: [1, count], still: true });
const separated = (group) => group.child("ADBE Position").separated;

const MaskMode = { NONE: 6812, ADD: 6813, SUBTRACT: 6814, INTERSECT: 6815 };
const CONTENTS = { takes: /^ADBE Vector (Group$|Shape - |Graphic - |Filter - Trim$)/ };
const linear = (group) => group.child("ADBE Vector Grad Type").value === 1;
const GRADIENT = {
  "ADBE Vector Grad Type": menu(2),
  "ADBE Vector Grad Start Pt": leaf("TwoD_SPATIAL", [0, 0]),
  "ADBE Vector Grad End Pt": leaf("TwoD_SPATIAL", [100, 0]),
  "ADBE Vector Grad HiLite Length": leaf("OneD", 0, { range: [-100, 100], hidden: linear }),
  "ADBE Vector Grad HiLite Angle": leaf("OneD", 0, { hidden: linear }),
  "ADBE Vector Grad Colors": leaf("NO_VALUE", { stops: [[0, 1, 1, 1, 1], [1, 0, 0, 0, 1]] }),
};
const STROKE = {
  "ADBE Vector Stroke Opacity": percent,
  "ADBE Vector Stroke Width": length(2),
  "ADBE Vector Stroke Line Cap": menu(3),
  "ADBE Vector Stroke Line Join": menu(3),
  "ADBE Vector Stroke Miter Limit": leaf("OneD", 4, {
    range: [1, Infinity],
    hidden: (group) => group.child("ADBE Vector Stroke Line Join").value !== 1,
  }),
  "ADBE Vector Stroke Dashes": null,
};
// Each is there from the start, but hidden until it is added.
const DASHES = Object.fromEntries(
  ["Dash 1", "Gap 1", "Dash 2", "Gap 2", "Dash 3", "Gap 3", "Offset"].map((name) => [
    `ADBE Vector Stroke ${name}`,
    leaf("OneD", name === "Offset" ? 0 : 10, {
      hidden: (group) => !group.revealed.has(`ADBE Vector Stroke ${name}`),
    }),
  ]),
);

// Match names, with the children that each has from the start, or those that can be added to it.
const SPECS = {
  "ADBE Transform Group": {
    has: {
      "ADBE Anchor Point": leaf("ThreeD_SPATIAL", [0, 0, 0]),
      "ADBE Position": leaf("ThreeD_SPATIAL", [0, 0, 0], { hidden: separated }),
      "ADBE Position_0": leaf("OneD", 0, { hidden: (group) => !separated(group) }),
      "ADBE Position_1": leaf("OneD", 0, { hidden: (group) => !separated(group) }),
      "ADBE Scale": leaf("ThreeD", [100, 100, 100]),
      "ADBE Rotate Z": leaf("OneD", 0),
      "ADBE Opacity": percent,
    },
  },
  "ADBE Effect Parade": { takes: /^ADBE (Tint|Gaussian Blur 2|Drop Shadow)$/ },
  "ADBE Tint": {
    has: {
      "ADBE Tint-0001": leaf("COLOR", [0, 0, 0, 1]),
      "ADBE Tint-0002": leaf("COLOR", [1, 1, 1, 1]),
    },
  },
  "ADBE Root Vectors Group": CONTENTS,
  "ADBE Vectors Group": CONTENTS,
  "ADBE Vector Group": { has: { "ADBE Vectors Group": null, "ADBE Vector Transform Group": null } },
  "ADBE Vector Transform Group": {
    has: {
      "ADBE Vector Anchor": leaf("TwoD_SPATIAL", [0, 0]),
      "ADBE Vector Position": leaf("TwoD_SPATIAL", [0, 0]),
      "ADBE Vector Scale": leaf("TwoD", [100, 100]),
      "ADBE Vector Rotation": leaf("OneD", 0),
      "ADBE Vector Group Opacity": percent,
    },
  },
  "ADBE Vector Shape - Group": { has: { "ADBE Vector Shape": leaf("SHAPE", null) } },
  "ADBE Vector Shape - Ellipse": {
    has: {
      "ADBE Vector Ellipse Size": leaf("TwoD", [100, 100]),
      "ADBE Vector Ellipse Position": leaf("TwoD_SPATIAL", [0, 0]),
    },
  },
  "ADBE Vector Shape - Rect": {
    has: {
      "ADBE Vector Rect Size": leaf("TwoD", [100, 100]),
      "ADBE Vector Rect Position": leaf("TwoD_SPATIAL", [0, 0]),
      "ADBE Vector Rect Roundness": length(0),
    },
  },
  "ADBE Vector Graphic - Fill": {
    has: {
      "ADBE Vector Fill Rule": menu(2),
      "ADBE Vector Fill Color": leaf("COLOR", [1, 0, 0, 1]),
      "ADBE Vector Fill Opacity": percent,
    },
  },
  "ADBE Vector Graphic - G-Fill": {
    has: { "ADBE Vector Fill Rule": menu(2), ...GRADIENT, "ADBE Vector Fill Opacity": percent },
  },
  "ADBE Vector Graphic - Stroke": {
    has: { "ADBE Vector Stroke Color": leaf("COLOR", [1, 1, 1, 1]), ...STROKE },
  },
  "ADBE Vector Graphic - G-Stroke": { has: { ...GRADIENT, ...STROKE } },
  "ADBE Vector Stroke Dashes": { has: DASHES },
  "ADBE Vector Filter - Trim": {
    has: {
      "ADBE Vector Trim Start": { ...percent, value: 0 },
      "ADBE Vector Trim End": percent,
      "ADBE Vector Trim Offset": leaf("OneD", 0),
      "ADBE Vector Trim Type": menu(2),
    },
  },
  "ADBE Mask Parade": { takes: /^ADBE Mask Atom$/ },
  "ADBE Mask Atom": { has: { "ADBE Mask Shape": leaf("SHAPE", null), "ADBE Mask Opacity": percent } },
  "ADBE Gaussian Blur 2": {
    has: {
      "ADBE Gaussian Blur 2-0001": leaf("OneD", 0, { range: [0, 30000] }),
      "ADBE Gaussian Blur 2-0003": leaf("OneD", 1, { range: [0, 1] }),
    },
  },
  "ADBE Drop Shadow": {
    has: {
      "ADBE Drop Shadow-0001": leaf("COLOR", [0, 0, 0, 1]),
      "ADBE Drop Shadow-0002": leaf("OneD", 127.5, { range: [0, 255] }),
      "ADBE Drop Shadow-0003": leaf("OneD", 135),
      "ADBE Drop Shadow-0004": leaf("OneD", 5, { range: [0, 4000] }),
      "ADBE Drop Shadow-0005": length(0),
    },
  },
};

const cubic = (a, b, c, d, s) =>
  (1 - s) ** 3 * a + 3 * (1 - s) ** 2 * s * b + 3 * (1 - s) * s * s * c + s ** 3 * d;
const mix = (a, b, share) => {
  if (typeof a === "number") return a + (b - a) * share;
  if (Array.isArray(a)) {
    must(a.length === b.length, "the mock cannot blend paths of different lengths");
    return Array.from(a, (item, index) => mix(item, b[index], share));
  }
  const parts = ["nodes", "before", "after"].map((part) => [part, mix(a[part], b[part], share)]);
  return { ...a, ...Object.fromEntries(parts) };
};

class Node {
  constructor(match, parent) {
    Object.assign(this, { match, parent, name: match, generation: 0 });
  }

  // Adding to a group rebuilds it, which invalidates references to everything in it.
  validity() {
    const groups = [];
    for (let node = this; node; node = node.parent) groups.push([node, node.generation]);
    return () => groups.every(([node, generation]) => node.generation === generation);
  }
}

class Group extends Node {
  constructor(match, parent, spec = SPECS[match]) {
    super(match, parent);
    must(spec, `no property has the match name ${match}`);
    this.takes = spec.takes;
    this.revealed = new Set();
    if (match === "ADBE Mask Atom") this.mask = { maskMode: "ADD", inverted: false };
    this.children = Object.entries(spec.has ?? {}).map(([name, child]) =>
      child ? new Leaf(name, this, child) : new Group(name, this));
  }

  child(step) {
    const found = isNumber(step) ? this.children[step - 1] : this.children.find((c) => c.match === step);
    must(found, `${this.match} has no property ${step}`);
    return found;
  }

  api() {
    const self = this;
    return strict("PropertyGroup", {
      get propertyIndex() { return self.parent.children.indexOf(self) + 1; },
      set name(text) {
        must(self.parent.takes && typeof text === "string", `${self.match} cannot be renamed`);
        self.name = text;
      },
      set maskMode(mode) { self.mask.maskMode = nameOf(MaskMode, mode); },
      set inverted(flag) { self.mask.inverted = boolean(flag); },
      property: (step) => self.child(step).api(),
      addProperty(match) {
        if (self.match === "ADBE Vector Stroke Dashes") {
          self.revealed.add(match);
          return self.child(match).api();
        }
        must(self.takes?.test(match), `${match} cannot be added to ${self.match}`);
        self.generation += 1;
        self.children.push(new Group(match, self));
        return self.children.at(-1).api();
      },
    }, self, self.validity());
  }

  dump(times) {
    const children = this.children.map((child) => child.dump(times));
    return { match: this.match, name: this.name, ...this.mask, children };
  }
}

class Leaf extends Node {
  constructor(match, parent, spec) {
    super(match, parent);
    Object.assign(this, spec, { keys: [], separated: false });
    this.spatial = this.type.endsWith("SPATIAL");
    this.easeCount = { TwoD: 2, ThreeD: 3 }[this.type] ?? 1;
  }

  accept(value) {
    must(!this.hidden?.(this.parent), `${this.match} is hidden, and cannot be set`);
    must(this.type !== "NO_VALUE", `a script cannot set ${this.match}`);
    if (this.type === "SHAPE") {
      const shape = inner.get(value);
      const counts = [shape?.before.length, shape?.after.length];
      must(shape && counts.every((count) => count === shape.nodes.length), "not a whole Shape");
      return { ...shape };
    }
    if (this.type === "OneD") {
      const [low, high] = this.range ?? [-Infinity, Infinity];
      must(isNumber(value) && value >= low && value <= high, `${value} is bad for ${this.match}`);
      return value;
    }
    must(isVector(value, this.value.length), `${this.match} needs ${this.value.length} numbers`);
    must(this.type !== "COLOR" || [...value].every((v) => v >= 0 && v <= 1), "a colour is 0 to 1");
    return Array.from(value);
  }

  at(time) {
    if (!this.keys.length) return this.value;
    const next = this.keys.findIndex((key) => key.time > time + 1e-9);
    if (next <= 0) return this.keys.at(next).value;
    const [a, b] = this.keys.slice(next - 1, next + 1);
    if (a.out === Type.HOLD) return a.value;
    must(b.in !== Type.HOLD, "the mock does not play a hold into a key");
    must(!this.spatial || (a.after && b.before && !a.auto && !b.auto), "the path curves by itself");
    const seconds = b.time - a.time;
    const along = (from, to, dimension) => {
      const even = { speed: (to - from) / seconds, influence: 100 / 6 };
      const leave = a.out === Type.BEZIER ? a.outEase[dimension] : even;
      const arrive = b.in === Type.BEZIER ? b.inEase[dimension] : even;
      const [p, q] = [leave.influence / 100, arrive.influence / 100];
      let s = 0.5;
      for (let step = 0.25; step > 1e-12; step /= 2) {
        s += cubic(0, p, 1 - q, 1, s) < (time - a.time) / seconds ? step : -step;
      }
      const handles = [from + leave.speed * p * seconds, to - arrive.speed * q * seconds];
      const bounded = this.spatial || this.type === "SHAPE";
      const inside = handles.every((h) => h > from - 1e-3 * to && h < to * 1.001);
      must(!bounded || inside, "an ease along a path cannot overshoot");
      return cubic(from, ...handles, to, s);
    };
    if (this.type === "OneD") return along(a.value, b.value, 0);
    if (this.easeCount > 1) return a.value.map((value, d) => along(value, b.value[d], d));
    if (this.spatial && [...a.after, ...b.before].some(Boolean)) {
      const point = (s) => a.value.map((v, d) =>
        cubic(v, v + a.after[d], b.value[d] + b.before[d], b.value[d], s));
      const points = Array.from({ length: 401 }, (_, step) => point(step / 400));
      let far = 0;
      const marks = points.map((p, i) => far += Math.hypot(...p.map((v, d) => v - points[i && i - 1][d])));
      const goal = Math.min(along(0, far, 0), far);
      const i = Math.max(marks.findIndex((mark) => mark >= goal), 1);
      return mix(points[i - 1], points[i], (goal - marks[i - 1]) / (marks[i] - marks[i - 1]));
    }
    const distance = this.type === "SHAPE" ? seconds
      : Math.hypot(...a.value.map((v, d) => v - b.value[d])) * (this.type === "COLOR" ? 255 : 1);
    return distance ? mix(a.value, b.value, along(0, distance, 0) / distance) : a.value;
  }

  api() {
    const self = this;
    const key = (index) => (must(self.keys[index - 1], `there is no key ${index}`), self.keys[index - 1]);
    const spatialKey = (index) => (must(self.spatial, `${self.match} is not spatial`), key(index));
    const eases = (list) => {
      must(list.length === self.easeCount, `${self.match} needs ${self.easeCount} eases`);
      return Array.from(list, (ease) => (must(inner.get(ease)?.ease, "not an ease"), inner.get(ease)));
    };
    const leader = () => must(self.match === "ADBE Position", "only a position separates");
    return strict("Property", {
      isSpatial: self.spatial,
      propertyIndex: self.parent.children.indexOf(self) + 1,
      get dimensionsSeparated() { return self.separated; },
      set dimensionsSeparated(flag) { leader(); self.separated = flag; },
      getSeparationFollower: (d) => (leader(), self.parent.child(`ADBE Position_${d}`).api()),
      setValue(value) {
        must(!self.keys.length, "setValue cannot be used on a property with keys");
        self.value = self.accept(value);
      },
      setValuesAtTimes(times, values) {
        must(!self.still && isVector(times, values.length), "each value needs a time");
        must([...times].every((time, i) => !i || time > times[i - 1]), "the mock wants times in order");
        const rest = Array(self.easeCount).fill({ speed: 0, influence: 100 / 6 });
        self.keys = Array.from(times, (time, index) => ({
          time, value: self.accept(values[index]), in: Type.LINEAR, out: Type.LINEAR,
          inEase: rest, outEase: rest, auto: true,
        }));
      },
      keyInTemporalEase: (index) => key(index).inEase.map((e) => new KeyframeEase(e.speed, e.influence)),
      setTemporalEaseAtKey(index, before, after = before) {
        const both = { inEase: eases(before), outEase: eases(after) };
        Object.assign(key(index), both, { in: Type.BEZIER, out: Type.BEZIER });
      },
      setInterpolationTypeAtKey(index, before, after = before) {
        must([before, after].every((type) => Object.values(Type).includes(type)), "not a type");
        Object.assign(key(index), { in: before, out: after });
      },
      setSpatialAutoBezierAtKey(index, flag) { spatialKey(index).auto = flag; },
      setSpatialContinuousAtKey(index, flag) { spatialKey(index); boolean(flag); },
      setSpatialTangentsAtKey(index, before, after = before) {
        must([before, after].every((t) => isVector(t, self.value.length)), "bad tangents");
        Object.assign(spatialKey(index), { before: [...before], after: [...after] });
      },
      valueAtTime(time, preExpression) {
        must(isNumber(time) && typeof preExpression === "boolean", "valueAtTime takes two values");
        return self.at(time);
      },
    }, self, self.validity());
  }

  dump(times) {
    if (this.hidden?.(this.parent)) return { match: this.match };
    return { match: this.match, keys: this.keys.length, samples: times.map((time) => this.at(time)) };
  }
}

module.exports = {
  Group, KeyframeEase, MaskMode, Shape, Type, boolean, inner, isNumber, isVector, must, nameOf, strict,
};
