import { type Child, facts, fill, h, section } from "#dom";
import { counted, number, seconds, span } from "#format";
import { Drawing } from "#map/drawing";
import { MapView } from "#map/view";
import type { NetworkCheck, NetworkMap } from "#messages";
import { call } from "#page/api";
import type { Screen } from "#page/screen";
import { setup } from "#page/setup";

const mostProblems = 100;

/** A model that was just opened: its problems, its map, and the form that starts a run. */
export async function showModel(screen: Screen, network: string, fileName: string): Promise<void> {
  const heading = [h("p", { class: "eyebrow masthead" }, "Model"), h("h1", {}, fileName || network)];
  document.title = `${fileName} · Plumewatch`;
  fill(screen.element, heading, h("p", { class: "lead", role: "status" }, "Checking the model…"));
  const check = await call<NetworkCheck>(`${network}:check`, screen.signal, {});
  const map = check.summary && (await call<NetworkMap>(`${network}:map`, screen.signal));
  const { estimate } = check;
  const errors = check.problems.filter((problem) => problem.error).length;
  fill(
    screen.element,
    heading,
    estimate
      ? h(
          "p",
          { class: "lead" },
          `It serves about ${number(estimate.population)} people. Simulating all ` +
            `${counted(estimate.scenarioCount, "standard scenario")} takes ` +
            `about ${span(Math.max(1, seconds(estimate.runTime)))}.`,
        )
      : h(
          "p",
          { class: "lead", role: "alert" },
          `This model cannot be used. Correct the ${counted(errors, "error")} below and open it again.`,
        ),
    estimate && map && setup(screen, network, fileName, map.nodeIds.length),
    problems(check),
    map && section("The network", undefined, mapOf(map)),
  );
}

function problems(check: NetworkCheck): Child {
  const all = [
    ...check.problems.toSorted((a, b) => +b.error - +a.error),
    ...check.warnings.map(({ message }) => ({ error: false, line: 0, message })),
  ];
  return (
    all.length > 0 &&
    section(
      "Problems",
      all.length > mostProblems && `The first ${mostProblems} of ${number(all.length)}.`,
      h(
        "ul",
        { class: "notices" },
        all
          .slice(0, mostProblems)
          .map(({ error, line, message }) =>
            h(
              "li",
              { class: error && "error" },
              h("strong", {}, error ? "Error" : "Warning", line > 0 && `, line ${line}`, ": "),
              message,
            ),
          ),
      ),
    )
  );
}

function mapOf(network: NetworkMap): HTMLElement {
  const map = new MapView(new Drawing(network));
  const summary = network.summary!;
  const [unit, metres] = summary.units?.usUnits ? ["mi", 1609.344] : ["km", 1000];
  const counts = facts(
    [
      ["Junctions", number(summary.junctionCount)],
      ["Reservoirs", number(summary.reservoirCount)],
      ["Tanks", number(summary.tankCount)],
      ["Pipes", number(summary.pipeCount)],
      ["Pumps", number(summary.pumpCount)],
      ["Valves", number(summary.valveCount)],
      ["Length of pipe", `${number(summary.pipeLengthM / metres)} ${unit}`],
      ["Duration", span(seconds(summary.duration))],
    ],
    "pairs",
  );
  map.onSelect = (node) =>
    fill(
      map.panel,
      h("h3", {}, "What it holds"),
      counts,
      node !== undefined && h("h4", {}, `Selected: ${map.drawing.kindOf(node).toLowerCase()} ${map.drawing.idOf(node)}`),
    );
  map.select(undefined);
  return map.element;
}
