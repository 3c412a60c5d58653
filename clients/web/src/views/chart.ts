import type * as ECharts from "echarts";
import { afterPaint, type Child, h } from "#dom";
import { short } from "#format";

declare const echarts: typeof ECharts;

// From Okabe and Ito's palette, darkened for text. Series also differ in their line or symbol.
export const colours = { blue: "#0b5cad", orange: "#c2570c", grey: "#66737f", pale: "#dfe5ea", ink: "#22303c" };

const live = new Map<Element, ECharts.ECharts>();
const observer = new ResizeObserver((entries) => entries.forEach(({ target }) => draw(target as HTMLElement)));
const options = new WeakMap<Element, ECharts.EChartsOption>();

export const axis = (name: string, gap = 30) => ({
  type: "value" as const,
  name,
  nameLocation: "middle" as const,
  nameGap: gap,
  nameTextStyle: { color: colours.ink, fontSize: 13 },
  axisLine: { lineStyle: { color: "#b3bfc9" } },
  axisTick: { show: false },
  axisLabel: { color: "#55626e", formatter: short, hideOverlap: true },
  splitLine: { lineStyle: { color: "#edf0f3" } },
});

/** @param description What the chart shows, for those who cannot see it. */
export function chart(description: string, option: ECharts.EChartsOption): Child {
  const element = h("div", { class: "chart", role: "img", "aria-label": description });
  options.set(element, {
    animation: false,
    textStyle: { fontFamily: getComputedStyle(document.body).fontFamily },
    grid: { left: 68, right: 20, top: option.legend ? 44 : 16, bottom: 52 },
    ...option,
    // Rich text is drawn, not parsed as HTML, so names are safe in it.
    tooltip: { renderMode: "richText", confine: true, valueFormatter: (value) => short(Number(value)), ...option.tooltip },
  });
  // The numbers and the map are never kept waiting.
  afterPaint(() => element.isConnected && observer.observe(element));
  return element;
}

function draw(element: HTMLElement): void {
  let instance = live.get(element);
  if (!element.isConnected) {
    observer.unobserve(element);
    live.delete(element);
    return instance?.dispose();
  }
  // On paper the drawing is scaled, not made again.
  if (element.clientWidth === 0 || (instance && matchMedia("print").matches)) return;
  if (instance) {
    instance.resize();
  } else {
    live.set(element, (instance = echarts.init(element, undefined, { renderer: "svg" })));
    instance.setOption(options.get(element)!);
  }
  // Lets the print style scale it to the paper.
  element.querySelector("svg")?.setAttribute("viewBox", `0 0 ${instance.getWidth()} ${instance.getHeight()}`);
}
