// The three pictures on one clock. The film holds the video and the difference side by side.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const frameCount = data.errors.length;

function make(tag, attributes = {}, ...children) {
  const drawn = ["svg", "path", "rect", "polygon"].includes(tag);
  const node = drawn
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children); // Strings become text, so a name is never read as markup.
  return node;
}

class Player {
  constructor(onFrame) {
    this.frame = 0;
    this.onFrame = onFrame;
    this.panes = [...document.querySelectorAll(".pane")];
    for (const pane of this.panes) {
      const layer = document.importNode(byId("layer").content.firstElementChild, true);
      layer.classList.add("layer");
      pane.append(layer, make("svg", { class: "marks", viewBox: `0 0 ${data.size.join(" ")}` }));
    }
    this.clocks = [...document.querySelectorAll(".pane > svg:not(.marks)")];
    this.canvases = [...document.querySelectorAll(".pane canvas")];

    const text = atob(byId("film").textContent);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    this.film = Object.assign(make("video"), { muted: true, loop: true, playsInline: true, preload: "auto" });
    this.film.onloadeddata = () => this.seek(this.frame);
    this.film.onseeked = () => this.caughtUp();
    this.film.onerror = () => {
      byId("notice").hidden = false;
      byId("notice").textContent = "This browser cannot play VP9 video. Open the report in Chrome, Edge or Firefox.";
    };
    this.film.src = URL.createObjectURL(new Blob([bytes], { type: "video/webm" }));
  }

  get playing() {
    return !this.film.paused;
  }

  seek(frame) {
    this.film.pause();
    this.show(Math.min(Math.max(frame, 0), frameCount - 1));
    // One seek at a time: a new one would cancel the last, and a drag would show nothing.
    if (this.film.readyState && !this.film.seeking) this.chase();
  }

  chase() {
    this.sought = this.frame;
    this.film.currentTime = (this.frame + 0.5) / data.rate;
  }

  caughtUp() {
    if (this.playing) return;
    this.paint(this.sought);
    if (this.sought !== this.frame) this.chase();
  }

  toggle() {
    if (this.playing) return this.seek(this.frame);
    this.film.play().catch(() => {}); // A pause that comes first rejects it.
    const tick = () => {
      if (!this.playing) return;
      this.show(Math.min(Math.floor(this.film.currentTime * data.rate), frameCount - 1));
      this.paint(this.frame);
      requestAnimationFrame(tick);
    };
    tick();
  }

  show(frame) {
    this.frame = frame;
    for (const clock of this.clocks) {
      clock.pauseAnimations();
      clock.setCurrentTime((frame + 0.001) / data.rate);
    }
    this.onFrame(frame);
  }

  paint(frame) {
    const width = this.film.videoWidth / 2, height = this.film.videoHeight;
    this.canvases.forEach((canvas, half) => {
      if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
      canvas.getContext("2d").drawImage(this.film, -half * width, 0);
      canvas.dataset.frame = frame;
    });
  }

  // Draw the same marks over all three pictures.
  mark(...nodes) {
    for (const marks of document.querySelectorAll(".marks")) {
      marks.replaceChildren(...nodes.map((node) => node.cloneNode()));
    }
  }
}
