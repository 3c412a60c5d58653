import { button, fill, h } from "#dom";
import { counted, measureUnits, moment } from "#format";
import type { Deployment, Job, Placement, ScenarioSet } from "#messages";
import { list } from "#page/api";
import { isUnfinished } from "#page/run";
import { signOut, storedKey } from "#page/signIn";

/** The runs and deployments that the server holds. */
export class Sidebar {
  readonly element: HTMLElement;
  private readonly runs = h("div");
  private readonly jobs = h("div");
  private readonly deployments = h("div");
  private refreshes = 0;

  constructor(opener: HTMLElement) {
    this.element = h(
      "nav",
      { class: "sidebar screen", "aria-label": "Plumewatch" },
      h("a", { class: "brand", href: "#" }, "Plumewatch"),
      opener,
      this.deployments,
      this.jobs,
      this.runs,
    );
  }

  async refresh(signal: AbortSignal): Promise<void> {
    const refresh = ++this.refreshes;
    // The jobs come first, so that one which ends meanwhile is among the placements.
    const jobs = (await list<Job>("jobs", signal)).filter(isUnfinished);
    const placements = await list<Placement>("placements", signal);
    const sets = new Map((await list<ScenarioSet>("scenarioSets", signal)).map((set) => [set.name, set]));
    if (refresh !== this.refreshes) return;

    const runs = newestFirst(placements.filter((placement) => sets.get(placement.scenarioSet)?.complete)).map((placement) => {
      const set = sets.get(placement.scenarioSet)!;
      const { quantity } = measureUnits(placement.measure!, set);
      const what = `${counted(placement.steps.length, "sensor")} · ${quantity}`;
      return entry(placement.name, set.displayName, what, moment(placement.createTime));
    });
    const running = newestFirst(jobs).map((job) => entry(job.name, job.displayName || job.name, moment(job.createTime)));
    fill(this.jobs, group("In progress", running));
    fill(
      this.runs,
      group("Earlier runs", runs) || [h("h2", {}, "Earlier runs"), h("p", { class: "note" }, "None yet.")],
      storedKey() && button("Sign out", signOut),
    );
    this.markCurrent();

    // Last, so that the runs are listed while Monitoring is down.
    const deployments = await list<Deployment>("deployments", signal);
    const live = deployments.map(({ id, tags }) => entry(`deployments/${id}`, id, counted(tags.length, "sensor")));
    fill(this.deployments, group("Live monitoring", live));
    this.markCurrent();
  }

  markCurrent(): void {
    for (const link of this.element.querySelectorAll<HTMLAnchorElement>("li a"))
      link.ariaCurrent = link.hash === location.hash ? "page" : null;
  }
}

const newestFirst = <Item extends { createTime: string }>(items: Item[]) =>
  items.toSorted((a, b) => Date.parse(b.createTime) - Date.parse(a.createTime));

const group = (title: string, entries: HTMLElement[]) => entries.length > 0 && [h("h2", {}, title), h("ul", {}, entries)];

const entry = (name: string, title: string, ...notes: string[]) =>
  h(
    "li",
    {},
    h(
      "a",
      { href: `#${name}`, "data-key": name },
      h("strong", {}, title),
      notes.map((note) => h("span", {}, note)),
    ),
  );
