import { type Child, h } from "#dom";
import { counted, listed, measureUnits, percent, span, type Units } from "#format";
import { outcomeOf, type Plan, sensorIds, statisticOf, type Study } from "#study";

const mostNamed = 20;

// By quantity: the words before and after its value.
const effects: Record<string, [string, string]> = {
  "People affected": ["a contamination affects ", ""],
  "Time to detection": ["a contamination goes unnoticed for ", ""],
  "Contaminated water drawn": ["customers draw ", " of contaminated water"],
  "Contaminant drawn": ["customers draw ", " of contaminant"],
  "Pipe contaminated": ["a contamination reaches ", " of pipe"],
  "Scenarios missed": ["the share of contaminations missed is ", ""],
  "Scenarios not covered": ["the share of contaminations not caught in time is ", ""],
};

/** The finding in plain words, and its four numbers. */
export function answer(study: Study, plan: Plan): Child {
  const units = measureUnits(plan.measure, study.set);
  const { value, without } = outcomeOf(plan);
  const ids = sensorIds(plan);
  const quantity = units.quantity.toLowerCase();
  const when = statisticOf(plan) ?? "on average";
  const [before, after] = effects[units.quantity] ?? [`the ${quantity} is `, ""];
  const cut = without > 0 ? 1 - value / without : 0;
  const [nearness, proof] = quality(plan, units);
  const detected = plan.score.detectionLikelihood > 0 ? plan.score.detectedOnly : undefined;
  const verb = (plural: string) => (ids.length === 1 ? `${plural}s` : plural);
  const warningCount = study.set.warnings.length + (plan.placement?.warnings.length ?? 0);

  return [
    h(
      "h1",
      {},
      cut > 0
        ? `${counted(ids.length, "sensor")} ${verb("cut")} the ${quantity} by ${percent(cut)}`
        : `${counted(ids.length, "sensor")}: no reduction in the ${quantity}`,
    ),
    h(
      "p",
      { class: "lead" },
      ids.length === 0
        ? "With no sensors"
        : [`With ${ids.length === 1 ? "a sensor" : "sensors"} at `, h("strong", {}, listed(ids, mostNamed))],
      `, ${before}`,
      h("strong", {}, units.show(value)),
      `${after} ${when}, against ${units.show(without)} with no sensors. ${proof}`,
    ),
    h(
      "dl",
      { class: "tiles" },
      tile(units.heading, units.bare(value), `${when}; ${units.bare(without)} with no sensors`),
      tile("Scenarios detected", percent(plan.score.detectionLikelihood), `of ${counted(plan.score.scenarioCount, "scenario")}`),
      detected && tile("Time to detection", span(detected.timeMinutes * 60), "on average, when detected"),
      nearness,
    ),
    warningCount > 0 &&
      h("p", { class: "caution" }, `Read the ${counted(warningCount, "warning")} at the end before relying on this.`),
  ];
}

const tile = (term: string, figure: string, note: string) =>
  h("div", {}, h("dt", {}, term), h("dd", { class: "figure" }, figure), h("dd", {}, note));

function quality(plan: Plan, units: Units): [Child, string] {
  const { value, without, bound } = outcomeOf(plan);
  if (bound === undefined) return [undefined, ""];
  const term = "Share of the best possible";
  if (value - bound <= 1e-4 * value) {
    return [tile(term, "100%", "proven optimal"), "This is proven to be the best possible placement."];
  }
  // Rounded down, as it is a guarantee.
  const share = `${Math.floor((1000 * (without - value)) / (without - bound)) / 10}%`;
  return [
    tile(term, `≥ ${share}`, `none can get below ${units.show(bound)}`),
    `These sensors are proven to give at least ${share} of the best possible reduction.`,
  ];
}
