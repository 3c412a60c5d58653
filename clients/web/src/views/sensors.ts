import { type Child, h, section, table } from "#dom";
import { measureUnits, number, percent, unitsOf } from "#format";
import type { HarmMeans, Objective } from "#messages";
import type { Plan, Study } from "#study";

/** Turns a node's ID into a link to the map, where there is one. */
export type Linker = (id: string) => Child;

export function sensors(study: Study, plan: Plan, link: Linker): Child {
  const units = measureUnits(plan.measure, study.set);
  const { objectiveValue, noSensorValue } = plan.score;
  const models = plan.measure.sensorModels;
  const rows = plan.coverage.sensors.map(({ sensorId, cumulativePenalty: sofar, penaltyWithout, firstProbability }, index) => [
    [
      h("span", { class: "badge" }, `${index + 1}`),
      link(sensorId),
      models.length > 1 && ` (${models[plan.sensorModels[index] ?? 0]?.displayName})`,
    ],
    sofar === undefined ? "–" : units.bare(sofar),
    sofar === undefined || noSensorValue === 0 ? "–" : bar(1 - sofar / noSensorValue),
    percent(firstProbability),
    penaltyWithout === undefined ? "–" : `+${units.bare(penaltyWithout - objectiveValue)}`,
  ]);
  const cost = plan.placement?.cost ? ` Together they cost ${number(plan.placement.cost)}.` : "";
  return section(
    "The sensors",
    `Each row adds one sensor to those above it. Figures are means over all scenarios.${cost}`,
    table("The sensors", ["Sensor", `${units.heading}>`, "Reduction so far", "Detects first>", "If it fails>"], rows),
  );
}

const bar = (share: number) =>
  h("span", { class: "bar" }, h("span", {}, h("span", { style: `width:${Math.max(0, share) * 100}%` })), percent(share));

export const harms: [Objective, (means: HarmMeans) => number | undefined][] = [
  ["OBJECTIVE_POPULATION", (means) => means.population],
  ["OBJECTIVE_VOLUME", (means) => means.volumeLitres],
  ["OBJECTIVE_TIME", (means) => means.timeMinutes],
  ["OBJECTIVE_MASS", (means) => means.massMg],
  ["OBJECTIVE_EXTENT", (means) => means.extentM],
];

export function everyHarm(study: Study, { score }: Plan): Child {
  const { noSensors, expected, detectedOnly } = score;
  if (!noSensors || !expected || !detectedOnly) return undefined;
  const rows = harms
    .filter(([, of]) => of(expected) !== undefined)
    .map(([objective, of]) => {
      const units = unitsOf(objective, study.set.usUnits);
      return [units.heading, ...[noSensors, expected, detectedOnly].map((means) => units.bare(of(means)!))];
    });
  return section(
    "Every kind of harm",
    "Over all scenarios, a missed one counts at its full harm, and its time runs to the end.",
    table("Every kind of harm", ["Mean", "No sensors>", "All scenarios>", "Detected only>"], rows),
  );
}
