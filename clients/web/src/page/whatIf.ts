import { button, type Child, fill, h } from "#dom";
import { counted, measureUnits, percent } from "#format";
import type { Marker } from "#map/view";
import type { CoverageMap, Placement, Score, Scoring } from "#messages";
import { call } from "#page/api";
import { Run } from "#page/run";
import type { Screen } from "#page/screen";
import type { Plan } from "#study";
import type { CoverageView, MapTool } from "#views/coverage";
import type { StudyView } from "#views/study";

interface Sensor {
  id: string;
  model: number;
}

/** Scores sensors on the scenarios and measure of a placement. */
export async function scorePlan(like: Placement, sensors: Sensor[], signal: AbortSignal): Promise<Plan> {
  const [measure, tail] = [like.measure!, like.tail || 0.05];
  const sensorModels = sensors.map((sensor) => sensor.model);
  const request = { sensorIds: sensors.map((sensor) => sensor.id), sensorModels, measure } satisfies Scoring;
  const [score, coverage] = await Promise.all([
    call<Score>(`${like.scenarioSet}:evaluate`, signal, { ...request, distribution: true, tail } satisfies Scoring),
    call<CoverageMap>(`${like.scenarioSet}:mapCoverage`, signal, request),
  ]);
  return { name: like.name, measure, sensorModels, tail, score, coverage };
}

/** Edits a placement by hand, and searches again under what was fixed and forbidden. */
export class WhatIf implements MapTool {
  readonly element: HTMLElement;
  private readonly status = h("p", { role: "status" });
  private readonly buttons = h("div", { class: "row" });
  private readonly original: Plan;
  private readonly run: Run;
  private sensors: Sensor[] = [];
  private fixed = new Set<string>();
  private forbidden = new Set<string>();
  private moving: Sensor | undefined;
  private edits = 0;

  constructor(
    private readonly screen: Screen,
    private readonly view: StudyView,
    private readonly coverage: CoverageView,
    private readonly placement: Placement,
  ) {
    this.original = view.plan;
    this.run = new Run(screen);
    this.element = h("div", { class: "strip" }, this.status, this.buttons, this.run.element);
    this.reset();
  }

  actions(node: number): Child {
    const id = this.coverage.map.drawing.idOf(node);
    const { fixed, forbidden, moving } = this;
    const sensor = this.sensors.find((placed) => placed.id === id);
    const others = this.sensors.filter((placed) => placed !== sensor);
    const edit = (label: string, sensors: Sensor[], rule?: () => void) =>
      button(label, () => {
        rule?.();
        this.change(sensors);
      });
    const forbid = edit("Forbid", others, () => forbidden.add(id));
    const added = [...others, sensor ?? { id, model: 0 }];
    return h(
      "div",
      { class: "row" },
      forbidden.has(id)
        ? edit("Allow", others, () => forbidden.delete(id))
        : sensor
          ? [
              button("Move", () => this.beginMove(sensor)),
              edit("Remove", others),
              fixed.has(id)
                ? edit("Unfix", this.sensors, () => fixed.delete(id))
                : edit("Fix", this.sensors, () => fixed.add(id)),
              forbid,
            ]
          : moving
            ? edit(
                `Move ${moving.id} here`,
                others.map((placed) => (placed === moving ? { ...placed, id } : placed)),
              )
            : [edit("Add sensor", added), edit("Fix", added, () => fixed.add(id)), forbid],
    );
  }

  markers(plain: Marker[]): Marker[] {
    const { drawing } = this.coverage.map;
    const isFixed = (marker: Marker) => marker.kind === "sensor" && this.fixed.has(drawing.idOf(marker.node));
    // A long list comes from a file, and would bury the map.
    const forbidden = this.forbidden.size > 200 ? [] : [...this.forbidden].flatMap((id) => drawing.nodesOf(id));
    return [
      ...forbidden.map((node): Marker => ({ node, kind: "forbidden", text: "×" })),
      ...plain.map((marker): Marker => (isFixed(marker) ? { ...marker, kind: "fixed" } : marker)),
    ];
  }

  private reset(): void {
    const { steps, constraints } = this.placement;
    this.sensors = steps.map((step) => ({ id: step.sensorId, model: step.sensorModel }));
    [this.fixed, this.forbidden, this.moving] = [new Set(constraints?.fixedIds), new Set(constraints?.forbiddenIds), undefined];
    this.status.textContent = "Select a node to add, move, fix or forbid a sensor, or to play a plume from it.";
    this.edits++;
    fill(this.buttons);
  }

  private beginMove(sensor: Sensor): void {
    this.moving = sensor;
    this.status.textContent = `Select the node that ${sensor.id} should move to.`;
    fill(
      this.buttons,
      button("Leave it where it is", () => this.change(this.sensors)),
    );
  }

  private change(sensors: Sensor[]): void {
    [this.sensors, this.moving] = [sensors, undefined];
    this.fixed = new Set(sensors.map((sensor) => sensor.id).filter((id) => this.fixed.has(id)));
    const edit = ++this.edits;
    const { steps } = this.placement;
    const unchanged = steps.length === sensors.length && steps.every((step, index) => step.sensorId === sensors[index]!.id);
    this.screen.attempt(async () => {
      const plan = unchanged ? this.original : await scorePlan(this.placement, sensors, this.screen.signal);
      // Answers can overtake each other.
      if (edit !== this.edits) return;
      this.view.showAtOnce(plan);
      this.summarise(plan);
    });
  }

  private summarise({ score }: Plan): void {
    const units = measureUnits(this.original.measure, this.view.study.set);
    const before = this.original.score;
    fill(
      this.status,
      h("strong", {}, `${counted(this.sensors.length, "sensor")}: ${units.show(score.objectiveValue)}`),
      ` on average (was ${units.bare(before.objectiveValue)}), `,
      h("strong", {}, `${percent(score.detectionLikelihood)} detected`),
      ` (was ${percent(before.detectionLikelihood)}).`,
    );
    fill(
      this.buttons,
      button("Undo all", () => {
        this.reset();
        this.view.show(this.original);
        this.coverage.map.panel.focus({ preventScroll: true });
      }),
      button("Search again", () => this.searchAgain(), {
        class: "primary",
        disabled: this.sensors.length === 0,
        title: "Find the best sites around what you have fixed and forbidden",
      }),
    );
  }

  private searchAgain(): void {
    const { scenarioSet, measure, statistic, constraints, candidateIds } = this.placement;
    this.run.start({
      displayName: this.view.study.set.displayName,
      place: {
        scenarioSet,
        sensorCount: this.sensors.length,
        measure,
        statistic,
        tail: statistic === "STATISTIC_CVAR" ? this.original.tail : undefined,
        candidateIds,
        constraints: { ...constraints, fixedIds: [...this.fixed], forbiddenIds: [...this.forbidden] },
      },
    });
  }
}
