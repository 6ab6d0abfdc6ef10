// Helpers that every component's script begins with.

// A new last child of `parent`. Text is only ever set as text, so a user's cannot act as markup.
function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

// Sends a dragged handle's values to Python, one message at a time. While one is being answered,
// later values overwrite each other, so the result follows the hand and no stale runs queue up.
class Throttle {
  // An answer that takes longer than this is given up for the newer values.
  static PATIENCE_MS = 1200;
  waiting = null;
  inFlight = null;

  get idle() {
    return !this.waiting && !this.inFlight;
  }

  send(values) {
    this.waiting = { ...this.waiting, ...values };
    this.flush();
  }

  // Called with each run's data.
  update(answered, setStateValue) {
    this.report = setStateValue;
    if (answered === this.inFlight) this.inFlight = null;
    this.flush();
  }

  flush() {
    clearTimeout(this.timer);
    if (!this.waiting) return;
    const left = this.inFlight ? this.inFlight + Throttle.PATIENCE_MS - Date.now() : 0;
    if (left > 0) {
      this.timer = setTimeout(() => this.flush(), left);
      return;
    }
    this.inFlight = Date.now();
    this.report("moved", { id: this.inFlight, values: this.waiting });
    this.waiting = null;
  }
}

// Calls `move` with every event of the drag that `down` began, and `end` after the last.
function follow(element, down, move, end) {
  const listening = new AbortController();
  element.setPointerCapture(down.pointerId);
  element.addEventListener("pointermove", move, listening);
  element.addEventListener("lostpointercapture", (event) => (listening.abort(), end(event)), listening);
}

// `value`, rounded to the power of ten at or below `step`.
function rounded(value, step) {
  const unit = 10 ** Math.floor(Math.log10(step));
  return Number((Math.round(value / unit) * unit).toPrecision(12));
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
