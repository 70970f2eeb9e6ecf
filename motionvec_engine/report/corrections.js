// The corrections made on the page, as the lines of a corrections file.

const quoted = (text) => `"${text.replace(/[\s\x00-\x1f\x7f-\x9f]+/g, " ").trim().replaceAll('"', '""')}"`;
const spell = (id) => (/^\d+$/.test(id) ? id : quoted(id));

class Corrections {
  constructor(onChange) {
    this.steps = [];
    this.saved = true;
    this.onChange = onChange;
    addEventListener("beforeunload", (event) => this.saved || event.preventDefault());
  }

  // `gone` are objects that later lines can no longer name. `names` are new names, by ID.
  add(line, { gone = [], names = {} } = {}) {
    this.steps.push({ line, gone, names });
    this.saved = false;
    this.onChange();
  }

  undo() {
    this.steps.pop();
    this.saved = !this.steps.length;
    this.onChange();
  }

  isGone(id) {
    return this.steps.some((step) => step.gone.includes(id));
  }

  nameOf(object) {
    const step = this.steps.findLast(({ names }) => Object.hasOwn(names, object.id));
    return step ? step.names[object.id] : object.name;
  }

  download(name) {
    const text = [data.header, ...this.steps.map((step) => step.line), ""].join("\n");
    const href = URL.createObjectURL(new Blob([text], { type: "text/plain;charset=utf-8" }));
    make("a", { href, download: name }).click();
    this.saved = true;
  }
}
