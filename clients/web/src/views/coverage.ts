import { button, type Child, facts, fill, h, table } from "#dom";
import { counted, measureUnits, number, percent, span, type Units } from "#format";
import { Drawing } from "#map/drawing";
import { guardRamp, type Layer, layerOf, roundLimits, type Scale, shareScale } from "#map/layer";
import { MapView, type Marker } from "#map/view";
import type { NetworkMap, ScenarioSet, SensorDuty } from "#messages";
import type { Plan } from "#study";

/** What the web page adds to a report's map. */
export interface MapTool {
  /** Controls for the selected node. */
  actions(node: number): Child;
  markers?(plain: Marker[]): Marker[];
  /** Replaces the colouring while the tool is in use. */
  layer?(): Layer | undefined;
}

const colourings = { harm: "Harm that remains", time: "Time to detection", missed: "Missed", before: "With no sensors" };
type Colouring = keyof typeof colourings;

const blindSpotCount = 10;

/** A plan on the map: each node is coloured by what follows when the contaminant enters there. */
export class CoverageView {
  readonly map: MapView;
  readonly tools: MapTool[] = [];
  private readonly units: Units;
  // Fixed by the first plan, so that a colour means the same for every plan.
  private readonly harmLimits: number[];
  private colouring: Colouring = "harm";

  constructor(
    network: NetworkMap,
    set: ScenarioSet,
    private plan: Plan,
  ) {
    this.map = new MapView(new Drawing(network));
    this.units = measureUnits(plan.measure, set);
    const { name, perApiUnit } = this.units;
    const shown = plan.coverage.penalties.map((penalty) => penalty * perApiUnit);
    this.harmLimits = (name === "%" && plan.measure.terms.length < 2 ? [5, 25, 50, 75, 95] : roundLimits(shown)).map(
      (limit) => limit / perApiUnit,
    );
    this.map.onSelect = () => this.refresh();
  }

  show(plan: Plan): void {
    this.plan = plan;
    this.refresh();
  }

  refresh(): void {
    const { map } = this;
    const duty = this.plan.coverage.sensors.find((sensor) => map.drawing.nodeOf(sensor.sensorId) === map.selected);
    const borrowed = this.tools.map((tool) => tool.layer?.()).find((layer) => layer);
    map.setLayer(borrowed ?? (duty ? this.guardLayer(duty) : this.colouredLayer()));
    map.setMarkers(this.tools.reduce((markers, tool) => tool.markers?.(markers) ?? markers, this.markers()));
    fill(
      map.tools,
      h(
        "div",
        { class: "choices", role: "group", "aria-label": "Colour the nodes by" },
        (Object.keys(colourings) as Colouring[]).map((colouring) =>
          button(
            colourings[colouring],
            () => {
              this.colouring = colouring;
              map.select(duty ? undefined : map.selected);
            },
            { "aria-pressed": String(!duty && !borrowed && colouring === this.colouring), disabled: borrowed !== undefined },
          ),
        ),
      ),
    );
    fill(map.panel, map.selected === undefined ? this.blindSpots() : this.details(map.selected, duty));
  }

  private markers(): Marker[] {
    const at = (id: string, kind: Marker["kind"], text: string) =>
      this.map.drawing.nodesOf(id).map((node) => ({ node, kind, text }));
    return [
      ...(this.plan.placement?.workOrder?.moves ?? []).flatMap((move) => at(move.fromId, "former", "")),
      ...this.plan.coverage.sensors.flatMap((sensor, index) => at(sensor.sensorId, "sensor", `${index + 1}`)),
    ];
  }

  private colouredLayer(): Layer {
    const { coverage } = this.plan;
    const harm = (when: string): Scale => ({
      title: `${this.units.heading} ${when}, by point of entry`,
      limits: this.harmLimits,
      show: (limit) => this.units.bare(limit),
    });
    const hours = (minutes: number) => number(minutes / 60);
    const [scale, values] = (
      {
        harm: [harm("with the sensors"), coverage.penalties],
        before: [harm("with no sensors"), coverage.noSensorPenalties],
        time: [
          { title: "Hours to detection, by point of entry", limits: [60, 180, 360, 720, 1440], show: hours },
          coverage.timesMinutes,
        ],
        missed: [shareScale("Scenarios missed, by point of entry"), coverage.detectionLikelihoods.map((share) => 1 - share)],
      } satisfies Record<Colouring, [Scale, number[]]>
    )[this.colouring];
    return layerOf(
      scale,
      this.map.drawing.nodeCount,
      coverage.sourceNodes.map((node, row) => [node, values[row]!] as const),
    );
  }

  private guardLayer(duty: SensorDuty): Layer {
    const scale = shareScale(`Scenarios that ${duty.sensorId} detects first, by point of entry`, [0.25, 0.5, 0.75], guardRamp);
    return layerOf(
      scale,
      this.map.drawing.nodeCount,
      duty.guardedNodes.map((node, row) => [node, duty.guardedShares[row]!] as const),
    );
  }

  private blindSpots(): Child {
    const { sourceNodes, penalties, detectionLikelihoods } = this.plan.coverage;
    const worst = [...sourceNodes.keys()].sort((a, b) => penalties[b]! - penalties[a]!).slice(0, blindSpotCount);
    const unseen = detectionLikelihoods.filter((share) => share < 1e-6).length;
    return [
      h("h3", {}, "Weakest points"),
      table(
        "Weakest points",
        ["Point of entry", `${this.units.heading}>`],
        worst.map((row) => [this.map.link(this.map.drawing.idOf(sourceNodes[row]!)), this.units.bare(penalties[row]!)]),
      ),
      h(
        "p",
        { class: "note" },
        unseen > 0
          ? `No sensor ever sees ${number(unseen)} of the ${counted(sourceNodes.length, "point")} of entry.`
          : "Every point of entry is seen in at least some scenarios.",
      ),
      h("p", { class: "note screen" }, "Select a sensor to see what it guards, or any node for its numbers."),
    ];
  }

  private details(node: number, duty: SensorDuty | undefined): Child {
    const { coverage } = this.plan;
    const { drawing } = this.map;
    const row = coverage.sourceNodes.indexOf(node);
    return [
      button("×", () => this.map.select(undefined), { class: "close screen", "aria-label": "Clear the selection" }),
      h("p", { class: "eyebrow" }, duty ? `Sensor ${coverage.sensors.indexOf(duty) + 1}` : drawing.kindOf(node)),
      h("h3", {}, drawing.idOf(node)),
      this.tools.map((tool) => tool.actions(node)),
      duty && [
        h("h4", {}, "What it guards"),
        facts(
          [
            ["Points of entry", number(duty.guardedNodes.length)],
            ["Scenarios it detects first", percent(duty.firstProbability)],
            duty.penaltyWithout !== undefined && [
              "Added harm if it fails",
              this.units.show(duty.penaltyWithout - this.plan.score.objectiveValue),
            ],
          ],
          "pairs",
        ),
      ],
      row < 0
        ? h("p", { class: "note" }, "No scenario starts here.")
        : [
            h("h4", {}, "If it enters here"),
            facts(
              [
                ["Harm", this.units.show(coverage.penalties[row]!)],
                ["With no sensors", this.units.show(coverage.noSensorPenalties[row]!)],
                ["Detected", percent(coverage.detectionLikelihoods[row]!)],
                coverage.detectionLikelihoods[row]! > 0 && ["Time to detection", span(coverage.timesMinutes[row]! * 60)],
              ],
              "pairs",
            ),
          ],
    ];
  }
}
