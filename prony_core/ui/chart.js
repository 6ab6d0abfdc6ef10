// Draws one Plotly figure in the page's theme, and reports clicks and drags to Python.

const FRAME_MS = 50;
// A 3-D scene is fitted to its height, so in a narrow window it must be less tall or lose its sides.
const sceneHeight = (width) => Math.round(0.86 * width - 36);
const NARROW = 450;
// Outlives the charts, so a camera also survives a visit to another screen.
const cameras = (window.pronyCameras ??= new Map());

function library() {
  return new Promise((resolve) => {
    if (window.pronyPlotly) resolve(window.pronyPlotly);
    else window.addEventListener("prony-plotly", () => resolve(window.pronyPlotly), { once: true });
  });
}

function theme(element) {
  const style = getComputedStyle(element);
  return { color: style.getPropertyValue("--st-text-color").trim(), family: style.fontFamily };
}

async function draw(chart) {
  const Plotly = await library();
  const { figure, config, name } = chart.given;
  const font = theme(chart);
  const width = chart.clientWidth;
  const state = [figure, font.color, width].join();
  if (!chart.isConnected || !width || state === chart.drawn) return;
  chart.drawn = state;

  const { data, layout, frames } = JSON.parse(figure);
  Object.assign(layout, { font: { ...font, size: 13 }, width });
  if (width < NARROW && layout.meta?.narrow) (layout.scene ?? layout).annotations = layout.meta.narrow;
  if (layout.scene) {
    layout.height = Math.min(layout.height, sceneHeight(width));
    for (const axis of ["xaxis", "yaxis", "zaxis"]) {
      layout.scene[axis].title.font = { size: width < NARROW ? 10 : 13 };
    }
    // The labels do not shrink with the window, so the box makes room for them.
    if (width < NARROW) for (const side of "xyz") layout.scene.aspectratio[side] *= 0.88;
    layout.scene.camera = cameras.get(name) ?? layout.scene.camera;
  }
  chart.style.height = `${layout.height}px`;
  clearInterval(chart.timer);
  // A frame that is still on its way would be drawn over the new figure, and stay.
  await chart.animation;
  await Plotly.react(chart, data, layout, { ...config, responsive: false });
  listen(chart);
  if (frames?.length) play(Plotly, chart, frames);
}

function listen(chart) {
  for (const event of ["plotly_relayout", "plotly_click", "plotly_selected", "plotly_hover"]) {
    chart.removeAllListeners(event);
  }
  const { name, events } = chart.given;
  chart.on("plotly_relayout", (change) => {
    if (change["scene.camera"]) cameras.set(name, change["scene.camera"]);
  });
  // Beside the sheet Plotly may pick its undrawn first point, which has no height to tell.
  chart.on("plotly_hover", ({ points: [point] }) => {
    chart.toggleAttribute("data-off-sheet", point.data.type === "surface" && !Number.isFinite(point.z));
  });
  chart.on("plotly_click", ({ points: [point] }) => {
    if (events.includes("click") && point.customdata != null) chart.report("click", point.customdata);
  });
  chart.on("plotly_selected", (selection) => {
    if (events.includes("drag") && selection?.range?.x) chart.report("drag", selection.range.x);
  });
}

function play(Plotly, chart, frames) {
  let step = 0;
  const atOnce = { frame: { duration: 0, redraw: false }, transition: { duration: 0 }, mode: "immediate" };
  clearInterval(chart.timer);
  chart.timer = setInterval(() => {
    if (document.hidden || chart.animation) return;
    const frame = Plotly.animate(chart, frames[step++ % frames.length], atOnce);
    chart.animation = frame.catch(() => {}).then(() => (chart.animation = null));
  }, FRAME_MS);
}

function create(parent) {
  const chart = parent.appendChild(document.createElement("div"));
  chart.className = "prony-chart";
  chart.queue = Promise.resolve();
  chart.redraw = () => {
    chart.ariaBusy = true;
    const turn = (chart.queue = chart.queue.then(() => draw(chart)).catch(reportError));
    turn.then(() => (chart.ariaBusy = turn !== chart.queue));
  };
  chart.resizing = new ResizeObserver(chart.redraw);
  chart.resizing.observe(chart);
  // A change of theme reruns nothing, but it does start a transition of the inherited colour.
  chart.style.cssText = "width: 100%; color: var(--st-text-color); transition: color 1ms";
  chart.addEventListener("transitionend", (event) => event.target === chart && chart.redraw());
  return chart;
}

export default function ({ parentElement, data, setTriggerValue }) {
  const chart = parentElement.querySelector(".prony-chart") ?? create(parentElement);
  chart.given = data;
  chart.report = setTriggerValue;
  chart.dataset.name = data.name;
  chart.style.height ||= `${data.height}px`;
  chart.redraw();
  return () => {
    clearInterval(chart.timer);
    chart.resizing.disconnect();
    // Browsers allow few WebGL contexts: give this one back.
    window.pronyPlotly?.purge(chart);
    chart.remove();
  };
}
