import { button, fill, h } from "#dom";
import { counted, measureUnits, number } from "#format";
import type { Measure, ScenarioSet, SearchNews, SearchRequest, SimulationNews, SpecRequest } from "#messages";
import { stream } from "#page/api";
import type { Screen } from "#page/screen";

// A cancelled search stores its best placement as it winds down.
const windDownMs = 1500;

/** A simulation or a search, with its progress and a way to cancel it. */
export class Run {
  readonly element = h("div", { class: "run" });
  private readonly status = h("span", { role: "status" });
  private readonly bar = h("progress", { "aria-label": "Progress" });
  private cancelling: AbortController | undefined;

  constructor(private readonly screen: Screen) {}

  private get signal(): AbortSignal {
    return AbortSignal.any([this.screen.signal, this.cancelling!.signal]);
  }

  start(work: () => Promise<void>): void {
    if (this.cancelling) return;
    const cancelling = (this.cancelling = new AbortController());
    this.show("Starting…");
    fill(
      this.element,
      this.bar,
      button("Cancel", () => cancelling.abort()),
      this.status,
    );
    this.screen.attempt(async () => {
      try {
        await work();
      } catch (error) {
        if (!cancelling.signal.aborted) throw error;
        setTimeout(this.screen.refreshLists, windDownMs);
      } finally {
        this.show(cancelling.signal.aborted ? "Cancelled. What was simulated is kept, and the same run goes on from there." : "");
        fill(this.element, this.status);
        this.cancelling = undefined;
      }
    });
  }

  async simulate(network: string, spec: SpecRequest): Promise<ScenarioSet> {
    this.show("Solving the hydraulics…");
    for await (const news of stream<SimulationNews>(`${network}:simulate`, this.signal, { spec })) {
      if (news.scenarioSet) return news.scenarioSet;
      const { storedScenarioCount: done, scenarioCount: all } = news;
      this.show(`Simulating: ${number(done)} of ${counted(all, "scenario")}`, done / all);
    }
    throw new Error("The server ended the simulation early.");
  }

  /** Goes on to the result. */
  async place(set: ScenarioSet, request: SearchRequest): Promise<void> {
    const units = measureUnits(request.measure as Measure, set);
    let chosen = 0;
    this.show("Weighing every site…");
    for await (const { step, progress, placement } of stream<SearchNews>(`${set.name}:place`, this.signal, request)) {
      if (step) this.show(`Sensor ${++chosen}: ${step.sensorId}`, chosen / request.sensorCount!);
      if (progress) this.show(`Searching: best ${units.show(progress.objectiveValue)}, limit ${units.show(progress.lowerBound)}`);
      if (placement) {
        this.screen.refreshLists();
        if (location.hash === `#${placement.name}`) dispatchEvent(new HashChangeEvent("hashchange"));
        return location.assign(`#${placement.name}`);
      }
    }
    throw new Error("The server ended the search early.");
  }

  private show(text: string, share?: number): void {
    this.status.textContent = text;
    if (share !== undefined && Number.isFinite(share)) this.bar.value = share;
    else this.bar.removeAttribute("value");
  }
}
