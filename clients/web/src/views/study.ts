import { afterPaint, fill, h, section } from "#dom";
import type { Plan, Study } from "#study";
import { answer } from "#views/answer";
import { assumptions, provenance, warnings } from "#views/assumptions";
import { CoverageView } from "#views/coverage";
import { curve } from "#views/curve";
import { options } from "#views/options";
import { robustness } from "#views/robustness";
import { everyHarm, type Linker, sensors } from "#views/sensors";
import { spread, worstScenarios } from "#views/spread";
import { workOrder } from "#views/workOrder";

/** The views in reading order. The report is this and nothing else; the page adds tools to its map. */
export class StudyView {
  readonly element: HTMLElement;
  readonly coverage: CoverageView | undefined;
  /** Above the map, for the page's controls. */
  readonly controls = h("div", { class: "screen" });
  plan: Plan;

  private readonly top = h("div");
  private readonly choice = h("div");
  private readonly rest = h("div");
  private readonly link: Linker = (id) => this.coverage?.map.link(id) ?? id;

  constructor(readonly study: Study) {
    const { set, map } = study;
    this.plan = study.plans[study.lead]!;
    this.coverage = map ? new CoverageView(map, set, this.plan) : undefined;
    this.element = h(
      "article",
      {},
      h("p", { class: "eyebrow masthead" }, h("span", {}, `Sensor placement · ${set.displayName}`), h("span", {}, study.date)),
      this.top,
      this.choice,
      this.coverage &&
        section(
          "Where the network is protected",
          "Each node is coloured by what follows when a contaminant enters there. Dark nodes are the blind spots.",
          this.controls,
          this.coverage.map.element,
        ),
      this.rest,
    );
    this.show(this.plan);
  }

  show(plan: Plan): void {
    this.showAnswer(plan);
    this.showDetails();
  }

  /** Paints the scores and the map before it rebuilds the sections below them. */
  showAtOnce(plan: Plan): void {
    this.showAnswer(plan);
    afterPaint(() => this.plan === plan && this.showDetails());
  }

  private showAnswer(plan: Plan): void {
    const { study } = this;
    this.plan = plan;
    fill(this.top, answer(study, plan));
    fill(
      this.choice,
      options(study, study.plans.indexOf(plan), (index) => this.show(study.plans[index]!)),
      workOrder(study, plan, this.link),
    );
    this.coverage?.show(plan);
  }

  showDetails(): void {
    const { study, plan, link } = this;
    fill(
      this.rest,
      sensors(study, plan, link),
      h("div", { class: "columns" }, curve(study, plan), spread(study, plan)),
      h("div", { class: "columns" }, worstScenarios(study, plan, link), everyHarm(study, plan)),
      robustness(study, plan, link),
      warnings(study, plan),
      assumptions(study, plan),
      provenance(study, plan),
    );
  }
}
