import { button, field, fill, h, section } from "#dom";
import type { Baselines, NetworkMap, Placement, ScenarioSet } from "#messages";
import { call, download } from "#page/api";
import { PlumePlayer } from "#page/plume";
import { modelAddress, type Screen } from "#page/screen";
import { scorePlan, WhatIf } from "#page/whatIf";
import { sensorIds, type Study } from "#study";
import { StudyView } from "#views/study";

/** A stored placement in the report's views, with the tools that need a server. */
export async function showResult(screen: Screen, name: string): Promise<void> {
  const { signal } = screen;
  const placement = await call<Placement>(name, signal);
  const set = await call<ScenarioSet>(placement.scenarioSet, signal);
  const sensors = placement.steps.map((step) => ({ id: step.sensorId, model: step.sensorModel }));
  const [map, plan] = await Promise.all([
    set.network ? call<NetworkMap>(`${set.network}:map`, signal) : null,
    scorePlan(placement, sensors, signal),
  ]);
  const study: Study = { date: placement.createTime.slice(0, 10), set, map, plans: [{ ...plan, placement }], lead: 0 };
  const view = new StudyView(study);
  if (view.coverage) {
    const tools = [new WhatIf(screen, view, view.coverage, placement), new PlumePlayer(screen, view, view.coverage)];
    view.coverage.tools.push(...tools);
    fill(
      view.controls,
      tools.map((tool) => tool.element),
    );
    view.coverage.refresh();
  }
  document.title = `Sensor placement for ${set.displayName}`;
  fill(screen.element, view.element, downloads(screen, view, placement));

  // They read the whole set, so they come last.
  if (sensors.length === 0) return;
  screen.attempt(async () => {
    const { candidateIds } = placement;
    // Fixed and existing sensors need not be candidates.
    const sensorCount = Math.min(sensors.length, new Set(candidateIds).size || Infinity);
    const request = { sensorCount, measure: placement.measure, candidateIds };
    study.baselines = await call<Baselines>(`${set.name}:computeBaselines`, signal, request);
    view.showDetails();
  });
}

function downloads(screen: Screen, view: StudyView, placement: Placement): HTMLElement {
  const { set } = view.study;
  const crs = h("input", { placeholder: "Unknown, or like EPSG:28992", size: 28 });
  const offer = (label: string, format: string) =>
    button(label, () =>
      screen.attempt(() => {
        const query = new URLSearchParams({ format, crs: crs.value });
        if (!view.plan.placement) {
          query.set("edited", "true");
          for (const id of sensorIds(view.plan)) query.append("sensor", id);
          for (const model of view.plan.sensorModels) query.append("model", `${model}`);
        }
        const fileName = `${set.displayName.replace(/\.[^.]*$/, "")}-sensors.${format}`;
        return download(`${placement.name}/export?${query}`, fileName, screen.signal);
      }),
    );
  return h(
    "div",
    { class: "screen" },
    section(
      "Take it with you",
      "The files hold the sensors as they are now shown, with your edits.",
      h(
        "div",
        { class: "row" },
        offer("Report", "html"),
        offer("CSV", "csv"),
        set.network && [
          offer("GeoJSON", "geojson"),
          offer("Tagged model", "inp"),
          field("The model's coordinate system", crs),
          h("a", { href: modelAddress(set.network, set.displayName) }, "Start another run on this model"),
        ],
      ),
    ),
  );
}
