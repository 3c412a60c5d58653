import { button, type Child, fill, form, h } from "#dom";
import type { Drawing } from "#map/drawing";
import { listen, type Navigable } from "#map/gestures";
import { type Layer, legendOf } from "#map/layer";
import { paint } from "#map/painter";
import { Viewport } from "#map/viewport";

/** A symbol on a node. Its kind is a CSS class, and also its entry in the legend. */
export interface Marker {
  node: number;
  kind: keyof typeof markerNames;
  text: string;
}

const markerNames = {
  sensor: "Sensor",
  fixed: "Fixed sensor",
  forbidden: "No sensor allowed",
  former: "Sensor moved away",
  source: "Source",
  alarm: "Sensor in alarm",
  down: "Sensor down",
  portable: "Site for a portable sensor",
  sample: "Take a sample",
};

const frameMs = 12;
const restMs = 120;
const mostNodesAlwaysSharp = 2000;

/** A network that pans and zooms, with a toolbar above, a legend below and a panel beside it. */
export class MapView implements Navigable {
  readonly element: HTMLElement;
  readonly tools = h("div", { class: "tools" });
  readonly panel = h("div", { class: "panel", role: "group", "aria-label": "Details", tabindex: 0 });
  selected: number | undefined;
  onSelect: (node: number | undefined) => void = () => {};

  private readonly canvas = h("canvas");
  private readonly pins = h("div", { class: "pins" });
  private readonly ring = h("span", { class: "ring", hidden: true });
  private readonly tip = h("span", { class: "tip", hidden: true });
  private readonly legend = h("div", { class: "legend" });
  private readonly symbols = h("ul", { class: "symbols" });
  private markers: [Marker, HTMLElement][] = [];
  private layer: Layer | undefined;
  private view: Viewport;
  private painted: { view: Viewport; ms: number } | undefined;
  private frame = 0;
  private rest = 0;

  constructor(readonly drawing: Drawing) {
    this.view = Viewport.fitting(drawing, 1, 1);
    const surface = h("div", {
      class: "surface",
      tabindex: 0,
      role: "application",
      "aria-label": "Network map. Arrows pan, plus and minus zoom, 0 fits, and Enter selects the node nearest the centre.",
    });
    listen(surface, this);
    const zooms = h(
      "div",
      { class: "zooms screen" },
      button("+", () => this.move((view) => view.zoomed(2)), { "aria-label": "Zoom in" }),
      button("−", () => this.move((view) => view.zoomed(0.5)), { "aria-label": "Zoom out" }),
      button("Fit", () => this.fit()),
    );
    const shape = Math.min(Math.max(drawing.width / (drawing.height || 1), 1.1), 1.6);
    const stage = h(
      "div",
      { class: "stage", style: `aspect-ratio:${shape}` },
      this.canvas,
      surface,
      this.ring,
      this.pins,
      this.tip,
      zooms,
    );
    this.element = h(
      "div",
      { class: "map" },
      h("div", { class: "toolbar screen" }, this.tools, this.finder()),
      stage,
      this.panel,
      h("div", { class: "key" }, this.legend, this.symbols, this.layoutNote()),
    );
    new ResizeObserver(() => this.resize(stage.clientWidth, stage.clientHeight)).observe(stage);
    // One map is on show at a time, so the latest takes the handler.
    window.onbeforeprint = () => this.sharpen(true);
    this.setMarkers([]);
  }

  setLayer(layer: Layer | undefined): void {
    this.layer = layer;
    fill(this.legend, layer && legendOf(layer));
    this.schedule(() => this.repaint());
  }

  setMarkers(markers: Marker[]): void {
    this.markers = markers.map((marker) => {
      const numbered = /\d/.test(marker.text) ? ` ${marker.text}` : "";
      const name = `${markerNames[marker.kind]}${numbered} at ${this.drawing.idOf(marker.node)}`;
      const attributes = { class: `pin ${marker.kind}`, "aria-label": name, title: name };
      return [marker, button(marker.text, () => this.select(marker.node), attributes)];
    });
    this.pins.classList.toggle("crowded", markers.length > 12);
    fill(
      this.pins,
      this.markers.map(([, pin]) => pin),
    );
    const { tankNodes, reservoirNodes } = this.drawing.network;
    const entry = (kind: string, name: string) => h("li", {}, h("span", { class: `symbol ${kind}` }), name);
    fill(
      this.symbols,
      [...new Set(markers.map((marker) => marker.kind))].map((kind) => entry(`pin ${kind}`, markerNames[kind])),
      tankNodes.length > 0 && entry("tank", "Tank"),
      reservoirNodes.length > 0 && entry("reservoir", "Reservoir"),
    );
    this.placePins();
  }

  select(node: number | undefined): void {
    this.selected = node;
    this.placePins();
    this.onSelect(node);
  }

  /** A name in a list or table, which selects its node and brings it into view. */
  link(sourceId: string): Child {
    const [node] = this.drawing.nodesOf(sourceId);
    return node === undefined ? sourceId : button(sourceId, () => this.reveal(node), { class: "link" });
  }

  move(change: (view: Viewport) => Viewport): void {
    this.view = change(this.view);
    this.tip.hidden = true;
    if (!this.painted || this.painted.ms < frameMs) return this.schedule(() => this.repaint());
    // A large network cannot be drawn in a frame: its last picture slides along, and is redrawn when the hand rests.
    const from = this.painted.view;
    const by = this.view.scale / from.scale;
    this.canvas.style.transform = `matrix(${by},0,0,${by},${this.view.left - from.left * by},${this.view.top - from.top * by})`;
    this.placePins();
    clearTimeout(this.rest);
    this.rest = window.setTimeout(() => this.repaint(), restMs);
  }

  fit(): void {
    this.move((view) => Viewport.fitting(this.drawing, view.width, view.height));
  }

  pick(x: number, y: number, within: number): void {
    this.select(this.nodeAt(x, y, within));
  }

  hover(x: number, y: number): void {
    const node = this.nodeAt(x, y, 12);
    this.place(this.tip, node);
    if (node !== undefined) this.tip.textContent = this.drawing.idOf(node);
  }

  private nodeAt(x: number, y: number, within: number): number | undefined {
    return this.drawing.nearest(...this.view.toDrawing(x, y), within / this.view.scale);
  }

  private reveal(node: number): void {
    const [x, y] = [this.drawing.xs[node]!, this.drawing.ys[node]!];
    if (!this.view.shows(this.view.x(x), this.view.y(y))) this.move((view) => view.centredOn(x, y));
    this.element.scrollIntoView({ block: "nearest" });
    this.select(node);
    this.panel.focus({ preventScroll: true });
  }

  private finder(): HTMLElement {
    const input = h("input", { type: "search", placeholder: "Find a node", "aria-label": "Find a node", autocomplete: "off" });
    input.addEventListener("input", () => input.setCustomValidity(""));
    return form(
      { class: "finder" },
      () => {
        const typed = input.value.trim();
        const node =
          this.drawing.nodeOf(typed) ?? this.drawing.network.nodeIds.findIndex((id) => id.toLowerCase() === typed.toLowerCase());
        if (node >= 0) return this.reveal(node);
        input.setCustomValidity(`There is no node ${typed}.`);
        input.reportValidity();
      },
      input,
    );
  }

  private layoutNote(): Child {
    const count = this.drawing.network.laidOutNodes.length;
    return (
      count > 0 &&
      h(
        "p",
        { class: "note" },
        count === this.drawing.nodeCount
          ? "The model has too few coordinates for a map. This drawing shows how nodes connect, not where they are."
          : `The model gives no coordinates for ${count} of the nodes. They are drawn beside their neighbours.`,
      )
    );
  }

  private resize(width: number, height: number): void {
    if (width === 0 || height === 0) return;
    this.element.style.setProperty("--shown", `${width / height}`);
    const old = this.view;
    const fitted = Viewport.fitting(this.drawing, width, height);
    this.view = this.painted ? fitted.zoomed(old.zoom).centredOn(...old.toDrawing(old.width / 2, old.height / 2)) : fitted;
    this.sharpen(this.drawing.nodeCount <= mostNodesAlwaysSharp);
  }

  // Twice the screen's pixels print sharply. A large network pays for them only when it is printed.
  private sharpen(forPaper: boolean): void {
    const density = Math.max(forPaper ? 2 : 1, devicePixelRatio);
    [this.canvas.width, this.canvas.height] = [this.view.width * density, this.view.height * density];
    this.repaint();
  }

  private schedule(draw: () => void): void {
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(draw);
  }

  private repaint(): void {
    const { canvas, view } = this;
    if (!canvas.isConnected || view.width === 1) return;
    cancelAnimationFrame(this.frame);
    const context = canvas.getContext("2d", { willReadFrequently: true })!;
    const began = performance.now();
    context.setTransform(canvas.width / view.width, 0, 0, canvas.height / view.height, 0, 0);
    context.clearRect(0, 0, view.width, view.height);
    paint(context, this.drawing, view, this.layer);
    // Reading a pixel makes the browser finish drawing now, so that the time is the true one.
    context.getImageData(0, 0, 1, 1);
    this.painted = { view, ms: performance.now() - began };
    canvas.style.transform = "";
    performance.clearMeasures("map");
    performance.measure("map", { start: began });
    this.placePins();
  }

  private placePins(): void {
    for (const [marker, pin] of this.markers) this.place(pin, marker.node);
    this.place(this.ring, this.selected);
  }

  // In per cent, so that symbols stay on their nodes when the page is scaled to paper.
  private place(element: HTMLElement, node: number | undefined): void {
    const { view, drawing } = this;
    const [x, y] = node === undefined ? [NaN, NaN] : [view.x(drawing.xs[node]!), view.y(drawing.ys[node]!)];
    element.hidden = !view.shows(x, y);
    if (!element.hidden) Object.assign(element.style, { left: `${(100 * x) / view.width}%`, top: `${(100 * y) / view.height}%` });
  }
}
