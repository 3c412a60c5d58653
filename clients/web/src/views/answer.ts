import { type Child, h } from "#dom";
import { counted, measureUnits, percent, span, type Units, unitsOf } from "#format";
import { candidatesOf, outcomeOf, type Plan, sensorIds, statisticOf, type Study } from "#study";
import { harms } from "#views/sensors";

// More names than this would bury the sentence, so they get a line of their own.
const mostInSentence = 6;
const mostNamed = 40;

// By quantity: the words before and after its value.
const effects: Record<string, [string, string]> = {
  "People affected": ["a contamination affects ", ""],
  "Time to detection": ["a contamination goes unnoticed for ", ""],
  "Contaminated water drawn": ["customers draw ", " of contaminated water"],
  "Contaminant drawn": ["customers draw ", " of contaminant"],
  "Pipe contaminated": ["a contamination reaches ", " of pipe"],
  "Weighted harm": ["a weighted mix of these harms is ", ""],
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
  const [nearness, proof] = quality(study, plan, units);
  const detected = plan.score.detectionLikelihood > 0 ? plan.score.detectedOnly : undefined;
  const verb = (plural: string) => (ids.length === 1 ? `${plural}s` : plural);
  const warningCount = study.set.warnings.length + (plan.placement?.warnings.length ?? 0);

  return [
    h(
      "h1",
      {},
      cut > 0
        ? `${counted(ids.length, "sensor")} ${verb("cut")} ${partsOfMix(plan) ?? `the ${quantity} by ${percent(cut)}`}`
        : `${counted(ids.length, "sensor")}: no reduction in the ${quantity}`,
    ),
    h(
      "p",
      { class: "lead" },
      ids.length === 0 || ids.length > mostInSentence
        ? `With ${ids.length === 0 ? "no" : "these"} sensors`
        : [`With ${ids.length === 1 ? "a sensor" : "sensors"} at `, h("strong", {}, ids.join(", "))],
      `, ${before}`,
      h("strong", {}, units.show(value)),
      `${after} ${when}, against ${units.show(without)} with no sensors. ${proof}`,
    ),
    ids.length > mostInSentence &&
      h(
        "ul",
        { class: "chips", "aria-label": "The sensors' nodes" },
        ids.slice(0, mostNamed).map((id) => h("li", {}, id)),
        ids.length > mostNamed && h("li", {}, `and ${ids.length - mostNamed} more`),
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
      h(
        "p",
        { class: "caution" },
        `Read the ${warningCount > 1 ? `${warningCount} warnings` : "warning"} at the end before relying on this.`,
      ),
  ];
}

// A board knows what people and hours are, and not what a weighted sum is.
function partsOfMix({ measure, score }: Plan): string | undefined {
  const { expected, noSensors } = score;
  if (measure.terms.length < 2 || measure.credit !== undefined || !expected || !noSensors) return undefined;
  const parts = measure.terms.map(({ objective }) => {
    const of = harms.find(([kind]) => kind === objective)?.[1];
    const cut = of ? 1 - of(expected)! / of(noSensors)! : score.detectionLikelihood;
    return `the ${unitsOf(objective, false).quantity.toLowerCase()} by ${percent(cut || 0)}`;
  });
  return new Intl.ListFormat("en-GB").format(parts);
}

const tile = (term: string, figure: string, note: string) =>
  h("div", {}, h("dt", {}, term), h("dd", { class: "figure" }, figure), h("dd", {}, note));

function quality(study: Study, plan: Plan, units: Units): [Child, string] {
  const { value, without, bound } = outcomeOf(plan);
  if (bound === undefined) return [undefined, ""];
  const { constraints: rules, workOrder } = plan.placement ?? {};
  const lists = rules ? [rules.fixedIds, rules.forbiddenIds, rules.groups, rules.caps] : [];
  const limited =
    workOrder || rules?.budget !== undefined || [candidatesOf(study, plan), ...lists].some((list) => list.length > 0);
  const within = limited ? " within the limits that were set" : "";
  const term = "Share of the best possible";
  if (value - bound <= 1e-4 * value) {
    return [tile(term, "100%", "proven optimal"), `This is proven to be the best possible placement${within}.`];
  }
  // Rounded down, as it is a guarantee.
  const share = `${Math.floor((1000 * (without - value)) / (without - bound)) / 10}%`;
  return [
    tile(term, `≥ ${share}`, `none can get below ${units.show(bound)}`),
    `These sensors are proven to give at least ${share} of the best possible reduction${within}.`,
  ];
}
