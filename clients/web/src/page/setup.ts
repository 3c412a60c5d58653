import { field, form, h, select } from "#dom";
import { unitsOf } from "#format";
import type { Objective, SpecRequest } from "#messages";
import { Run } from "#page/run";
import type { Screen } from "#page/screen";

const objectives: Objective[] = [
  "OBJECTIVE_POPULATION",
  "OBJECTIVE_TIME",
  "OBJECTIVE_VOLUME",
  "OBJECTIVE_DETECTION",
  "OBJECTIVE_MASS",
  "OBJECTIVE_EXTENT",
];

/** The choices of a run, and its progress once it is started. */
export function setup(screen: Screen, network: string, fileName: string, nodeCount: number): HTMLElement {
  const count = h("input", {
    type: "number",
    min: 1,
    max: Math.min(1000, nodeCount),
    value: Math.min(5, nodeCount),
    required: true,
  });
  const objective = select(objectives.map((choice) => [choice, unitsOf(choice, false).quantity]));
  const kind = select([
    ["BWSN_CASE_A", "A: one source, for 2 h"],
    ["BWSN_CASE_B", "B: one source, for 10 h"],
    ["BWSN_CASE_C", "C: response after 3 h"],
    ["BWSN_CASE_D", "D: two sources at once"],
  ]);
  const sources = select([
    ["NODE_CLASS_ALL_NODES", "Any node"],
    ["NODE_CLASS_JUNCTIONS", "Any junction"],
    ["NODE_CLASS_DEMAND_JUNCTIONS", "Junctions with demand"],
  ]);
  const threshold = h("input", { type: "number", min: 0, step: "any", value: 0, required: true });
  const sample = h("input", { type: "number", min: 1, max: 1e9, placeholder: "All" });

  const run = new Run(screen);
  const start = () => {
    const goal = objective.value as Objective;
    const spec: SpecRequest = {
      bwsnCase: kind.value as SpecRequest["bwsnCase"],
      sourceClass: sources.value as SpecRequest["sourceClass"],
      thresholdMgPerL: threshold.valueAsNumber,
      sampleCount: sample.valueAsNumber || 0,
      recordMassAndExtent: goal === "OBJECTIVE_MASS" || goal === "OBJECTIVE_EXTENT",
    };
    run.start({
      displayName: fileName.slice(0, 260),
      simulation: { network, spec },
      place: { sensorCount: count.valueAsNumber, measure: { terms: [{ objective: goal }] } },
    });
  };
  return form(
    { class: "card", "aria-label": "A new run" },
    start,
    h(
      "div",
      { class: "fields" },
      field("Number of sensors", count),
      field("Harm to minimise", objective),
      field("Sensors detect above (mg/L)", threshold),
      field("Scenarios", kind),
      field("Point of entry", sources),
      field("Sample (scenarios)", sample),
    ),
    h("button", { class: "primary" }, "Place sensors"),
    run.element,
  );
}
