import { button, fill, h } from "#dom";
import { counted, measureUnits, moment } from "#format";
import type { Deployment, Placement, ScenarioSet } from "#messages";
import { list } from "#page/api";
import { signOut, storedKey } from "#page/signIn";

/** The runs and deployments that the server holds. */
export class Sidebar {
  readonly element: HTMLElement;
  private readonly runs = h("div");
  private readonly deployments = h("div");

  constructor(opener: HTMLElement) {
    this.element = h(
      "nav",
      { class: "sidebar screen", "aria-label": "Plumewatch" },
      h("a", { class: "brand", href: "#" }, "Plumewatch"),
      opener,
      this.deployments,
      this.runs,
    );
  }

  async refresh(signal: AbortSignal): Promise<void> {
    const placements = await list<Placement>("placements", signal);
    const sets = new Map((await list<ScenarioSet>("scenarioSets", signal)).map((set) => [set.name, set]));
    const runs = placements
      .filter((placement) => sets.get(placement.scenarioSet)?.complete)
      .sort((a, b) => Date.parse(b.createTime) - Date.parse(a.createTime))
      .map((placement) => {
        const set = sets.get(placement.scenarioSet)!;
        const { quantity } = measureUnits(placement.measure!, set);
        return entry(
          placement.name,
          set.displayName,
          `${counted(placement.steps.length, "sensor")} · ${quantity}`,
          moment(placement.createTime),
        );
      });
    fill(
      this.runs,
      h("h2", {}, "Earlier runs"),
      runs.length > 0 ? h("ul", {}, runs) : h("p", { class: "note" }, "None yet."),
      storedKey() && button("Sign out", signOut),
    );

    const deployments = await list<Deployment>("deployments", signal);
    fill(
      this.deployments,
      deployments.length > 0 && [
        h("h2", {}, "Live monitoring"),
        h(
          "ul",
          {},
          deployments.map(({ id, tags }) => entry(`deployments/${id}`, id, counted(tags.length, "sensor"))),
        ),
      ],
    );
    this.markCurrent();
  }

  markCurrent(): void {
    for (const link of this.element.querySelectorAll<HTMLAnchorElement>("li a"))
      link.ariaCurrent = link.hash === location.hash ? "page" : null;
  }
}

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
