// Usage: node ae_mock.cjs SCRIPT.jsx...
// Parses each script as ES3, runs it against a strict mock of After Effects, and prints what it
// built, with every property sampled at each half frame. $AE_VERSION picks the version.
const fs = require("fs");
const path = require("path");
const vm = require("vm");
const acorn = require("acorn");
const {
  Group, KeyframeEase, MaskMode, Shape, Type, boolean, inner, isNumber, isVector, must, nameOf, strict,
} = require("./ae_properties.cjs");

const AlphaMode = { IGNORE: 5413, STRAIGHT: 5412, PREMULTIPLIED: 5414 };
const numbered = (first, names) => Object.fromEntries(names.split(" ").map((name, n) => [name, first + n]));
const TrackMatteType = numbered(5013, "ALPHA ALPHA_INVERTED LUMA LUMA_INVERTED");
const BlendingMode = numbered(5212, "NORMAL MULTIPLY SCREEN OVERLAY DARKEN LIGHTEN COLOR_DODGE " +
  "COLOR_BURN HARD_LIGHT SOFT_LIGHT DIFFERENCE EXCLUSION HUE SATURATION COLOR LUMINOSITY");
const ParagraphJustification = numbered(7413, "LEFT_JUSTIFY RIGHT_JUSTIFY CENTER_JUSTIFY");
const VERSION = process.env.AE_VERSION ?? "25.0x53";
const toUri = (file) => file.split(path.sep).map(encodeURIComponent).join("/");
const isText = (value) => typeof value === "string";

// ExtendScript has ES3's library too.
const REMOVE_NEWER_LIBRARY = `(function (global) {
  const keep = (owner, names) => Object.getOwnPropertyNames(owner).forEach((name) => {
    if (!(names + " length name prototype constructor toString valueOf").split(" ").includes(name))
      doomed.push([owner, name]);
  });
  const doomed = ["JSON", "Map", "Set", "Promise", "Symbol", "Reflect"].map((name) => [global, name]);
  keep(Array.prototype, "concat join pop push reverse shift slice sort splice unshift");
  keep(String.prototype, "charAt charCodeAt concat indexOf lastIndexOf match replace search " +
    "slice split substr substring toLowerCase toUpperCase");
  keep(Math, "abs acos asin atan atan2 ceil cos exp floor log max min pow random round sin sqrt tan");
  keep(Array, "");
  keep(Object, "");
  for (const [owner, name] of doomed) delete owner[name];
})(this)`;

function File(uri) {
  const file = decodeURIComponent(uri);
  return strict("File", {
    exists: fs.existsSync(file),
    fsName: file,
    parent: strict("Folder", { absoluteURI: toUri(path.dirname(file)) }),
  }, { file });
}

function ImportOptions(file) {
  must(inner.get(file)?.file, "ImportOptions takes a File");
  return strict("ImportOptions", {}, inner.get(file));
}

function MarkerValue(name) {
  must(isText(name), "a comment is text");
  const marker = { name, duration: 0 };
  return strict("MarkerValue", {
    set duration(seconds) { must(seconds >= 0, "bad duration"); marker.duration = seconds; },
  }, marker);
}

// A text layer's Source Text. Its value is a copy, which takes effect only when it is set again.
function sourceText(layer) {
  const range = (low, high) => (value) => (must(value >= low && value <= high, "out of range"), value);
  const copy = () => {
    const text = { ...layer.text };
    const color = (applied) => (value) => (must(text[applied] && isVector(value, 3), "bad colour"), [...value]);
    const checks = {
      font: (name) => (must(isText(name), "a font is a name"), name),
      fontSize: range(0.1, 1296), tracking: range(-1000, 10000), leading: range(0, 5000),
      strokeWidth: range(0, 1000), justification: (value) => nameOf(ParagraphJustification, value),
      autoLeading: boolean, applyFill: boolean, applyStroke: boolean, strokeOverFill: boolean,
      fillColor: color("applyFill"), strokeColor: color("applyStroke"),
    };
    const api = { resetCharStyle() {}, resetParagraphStyle() {} };
    for (const [name, check] of Object.entries(checks)) {
      Object.defineProperty(api, name, { set(value) { text[name] = check(value); } });
    }
    return strict("TextDocument", api, text);
  };
  const source = strict("Property", {
    get value() { return copy(); },
    setValue(value) { layer.text = { ...inner.get(value) }; },
  });
  return strict("PropertyGroup", {
    property: (match) => (must(match === "ADBE Text Document", `no ${match}`), source),
  });
}

function imageHeader(data) {
  if (data.toString("latin1", 1, 4) === "PNG") {
    return { size: [data.readUInt32BE(16), data.readUInt32BE(20)], hasAlpha: data[25] >= 4 };
  }
  must(data.readUInt16BE(0) === 0xffd8, "the file's format cannot be imported");
  let at = 2;
  while (![0xc0, 0xc1, 0xc2].includes(data[at + 1])) at += 2 + data.readUInt16BE(at + 2);
  return { size: [data.readUInt16BE(at + 7), data.readUInt16BE(at + 5)], hasAlpha: false };
}

function addLayer(comp, kind, source, changes) {
  changes();
  const has = { "ADBE Transform Group": null, "ADBE Mask Parade": null, "ADBE Effect Parade": null };
  if (kind === "shape") has["ADBE Root Vectors Group"] = null;
  const root = new Group("layer", null, { has });
  const transform = root.child("ADBE Transform Group");
  transform.child("ADBE Position").value = [comp.width / 2, comp.height / 2, 0];
  if (source) transform.child("ADBE Anchor Point").value = [...source.size.map((n) => n / 2), 0];
  const layer = {
    kind, root, source, name: "", start: 0, end: comp.duration, parent: null,
    enabled: true, blend: "NORMAL", matte: null, motionBlur: false, collapse: false,
  };
  const setMatte = (matte, type) => {
    must(comp.layers.includes(matte), "a matte is a layer of the same composition");
    Object.assign(layer, { matteLayer: matte, matte: nameOf(TrackMatteType, type) });
  };
  const newer = { setTrackMatte: (matte, type) => setMatte(inner.get(matte), type) };
  const time = (value) => (must(isNumber(value) && Math.abs(value) <= 10800, "bad time"), value);
  layer.api = strict("Layer", {
    get name() { return layer.name; },
    set name(text) { must(isText(text), "a name is text"); layer.name = text; },
    get parent() { return layer.parent?.api ?? null; },
    set startTime(value) { must(time(value) === 0, "the mock does not shift layers"); },
    set inPoint(value) { layer.end += time(value) - layer.start; layer.start = value; },
    set outPoint(value) { must(time(value) > layer.start, "no duration"); layer.end = value; },
    set enabled(flag) { layer.enabled = boolean(flag); },
    set motionBlur(flag) { layer.motionBlur = boolean(flag); },
    set collapseTransformation(flag) { must(kind === "comp", "no switch"); layer.collapse = boolean(flag); },
    set blendingMode(mode) { layer.blend = nameOf(BlendingMode, mode); },
    set trackMatteType(type) { setMatte(comp.layers[comp.layers.indexOf(layer) - 1], type); },
    ...(parseFloat(VERSION) >= 23 ? newer : {}),
    property: (step) =>
      layer.text && step === "ADBE Text Properties" ? sourceText(layer) : root.child(step).api(),
    moveToBeginning() { comp.layers = [layer, ...comp.layers.filter((other) => other !== layer)]; },
    setParentWithJump(parent) {
      for (let above = inner.get(parent); above; above = above.parent) must(above !== layer, "a loop");
      must(comp.layers.includes(inner.get(parent)), "a parent is a layer of the same composition");
      layer.parent = inner.get(parent);
    },
  }, layer);
  comp.layers.unshift(layer);
  return layer.api;
}

function addComp(state, changes, name, width, height, aspect, duration, frameRate) {
  changes();
  const side = (value) => Number.isInteger(value) && value >= 4 && value <= 30000;
  must(isText(name) && side(width) && side(height) && aspect === 1, "bad composition size");
  must(duration > 0 && duration <= 10800 && frameRate >= 1 && frameRate <= 999, "bad timing");
  // After Effects keeps a rate to three decimals, so 30000/1001 becomes 29.97.
  const comp = {
    name, width, height, size: [width, height], duration, frameRate: Number(frameRate.toFixed(3)),
    layers: [], markers: [], shutter: null,
  };
  const whole = (value, low, high) =>
    (must(Number.isInteger(value) && value >= low && value <= high, "out of range"), value);
  state.comps.push(comp);
  return strict("CompItem", {
    duration,
    frameDuration: 1 / comp.frameRate,
    set bgColor(color) { must(isVector(color, 3), "a background is three numbers"); },
    set parentFolder(folder) { must(inner.get(folder)?.folder, "not a folder"); },
    set motionBlur(flag) { comp.shutter = boolean(flag) ? [180, 0] : null; },
    set shutterAngle(degrees) { comp.shutter[0] = whole(degrees, 0, 720); },
    set shutterPhase(degrees) { comp.shutter[1] = whole(degrees, -360, 360); },
    markerProperty: strict("Property", {
      setValueAtTime(time, value) {
        const { name: comment, duration: seconds } = inner.get(value);
        comp.markers.push([comment, time * comp.frameRate, seconds * comp.frameRate]);
      },
    }),
    openInViewer() { comp.opened = true; },
    layers: strict("LayerCollection", {
      add(item) {
        const source = inner.get(item);
        must(source?.size && source !== comp, "only footage or another composition can be added");
        return addLayer(comp, source.layers ? "comp" : "image", source, changes);
      },
      addText(text) {
        must(isText(text), "not text");
        const api = addLayer(comp, "text", null, changes);
        inner.get(api).text = { text };
        return api;
      },
      addShape: () => addLayer(comp, "shape", null, changes),
      addNull: () => addLayer(comp, "null", null, changes),
    }),
  }, comp);
}

function importFile(changes, options) {
  changes();
  const { file } = inner.get(options);
  const item = { file, ...imageHeader(fs.readFileSync(file)) };
  return strict("FootageItem", {
    set parentFolder(folder) { must(inner.get(folder)?.folder, "not a folder"); },
    mainSource: strict("FileSource", {
      hasAlpha: item.hasAlpha,
      set alphaMode(mode) { must(item.hasAlpha && mode === AlphaMode.STRAIGHT, "bad alpha mode"); },
    }),
  }, item);
}

function dump(comp, _, comps) {
  const count = Math.round(comp.duration * comp.frameRate);
  const times = Array.from({ length: 2 * count }, (_, half) => half / 2 / comp.frameRate);
  const layers = comp.layers.map(({ start, end, parent, source, root, matteLayer, api, ...rest }) => ({
    ...rest, file: source?.file, comp: comps.indexOf(source), matteLayer: comp.layers.indexOf(matteLayer),
    start: start * comp.frameRate, end: end * comp.frameRate,
    parent: parent && comp.layers.indexOf(parent), children: root.dump(times).children,
  }));
  return { ...comp, frameCount: count, layers };
}

function run(script) {
  const source = fs.readFileSync(script, "utf8");
  acorn.parse(source, { ecmaVersion: 3, allowReserved: "never" });
  must(!/^\s*(#|\/\/\s*@)/m.test(source), "the script has a preprocessor directive");
  const state = { alerts: [], comps: [], undoSteps: 0, undoOpen: false };
  const changes = () => must(state.undoOpen, "a change outside the undo group");
  const project = strict("Project", {
    importFile: (options) => importFile(changes, options),
    items: strict("ItemCollection", {
      addComp: (...values) => addComp(state, changes, ...values),
      addFolder: (name) => (changes(), must(isText(name), "bad name"), strict("Folder", {}, { folder: true })),
    }),
  });
  const context = vm.createContext({
    File, ImportOptions, KeyframeEase, MarkerValue, Shape,
    BlendingMode: strict("BlendingMode", BlendingMode),
    ParagraphJustification: strict("ParagraphJustification", ParagraphJustification),
    MaskMode: strict("MaskMode", MaskMode),
    TrackMatteType: strict("TrackMatteType", TrackMatteType),
    AlphaMode: strict("AlphaMode", AlphaMode),
    KeyframeInterpolationType: strict("KeyframeInterpolationType", Type),
    $: strict("$", { fileName: toUri(path.resolve(script)) }),
    alert: (text) => state.alerts.push(text),
    app: strict("Application", {
      project,
      version: VERSION,
      beginUndoGroup() { state.undoOpen = true; state.undoSteps += 1; },
      endUndoGroup() { changes(); state.undoOpen = false; },
    }),
  });
  vm.runInContext(REMOVE_NEWER_LIBRARY, context);
  vm.runInContext(source, context);
  return { ...state, comps: state.comps.map(dump) };
}

console.log(JSON.stringify(process.argv.slice(2).map(run)));
