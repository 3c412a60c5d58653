import { button, fill, h } from "#dom";
import { call, messageOf } from "#page/api";
import type { Network } from "#messages";
import { showLive } from "#page/live";
import { showModel } from "#page/model";
import { showResult } from "#page/result";
import { showJob } from "#page/run";
import { modelAddress, type Screen } from "#page/screen";
import { Sidebar } from "#page/sidebar";

const main = h("main", { class: "paper", tabindex: -1 });
const failure = h("div", { class: "toast", role: "alert" });
const picker = h("input", { type: "file", accept: ".inp", hidden: true });
const sidebar = new Sidebar(button("Open a model…", () => picker.click(), { class: "primary" }));
const always = new AbortController().signal;
let leaving = new AbortController();

function attempt(work: () => Promise<void>, signal = always): void {
  fill(failure);
  work().catch((error: unknown) => {
    if (!signal.aborted)
      fill(
        failure,
        h(
          "p",
          { class: "failure" },
          messageOf(error),
          button("Dismiss", () => fill(failure)),
        ),
      );
  });
}

const refreshLists = () => attempt(() => sidebar.refresh(always));

function open(file: File | undefined): void {
  if (!file) return;
  attempt(async () => {
    const network = await call<Network>(`networks?displayName=${encodeURIComponent(file.name)}`, always, file);
    location.hash = modelAddress(network.name, file.name);
    picker.value = "";
  });
}

const welcome = () =>
  h(
    "div",
    { class: "welcome" },
    h("h1", {}, "Where should the sensors go?"),
    h(
      "p",
      { class: "lead" },
      "Plumewatch simulates a contamination at every node and hour of your network, finds the sensor sites " +
        "that limit the harm most, and proves how near the best they are.",
    ),
    button(
      [h("strong", {}, "Drop an EPANET .inp file here"), h("span", { class: "note" }, "or choose one")],
      () => picker.click(),
      { class: "drop" },
    ),
  );

// The address names what is shown, so that a reload or a link brings it back.
function route(): void {
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  const element = h("div", {}, h("p", { class: "note", role: "status" }, "Loading…"));
  const screen: Screen = { element, signal, attempt: (work) => attempt(work, signal), refreshLists };
  const [, collection, id, fileName] = /^#(\w+)\/([\w-]+)(?:\/(.*))?$/.exec(location.hash) ?? [];
  const show = async () => {
    if (collection === "networks") await showModel(screen, `networks/${id}`, decodeURIComponent(fileName ?? ""));
    else if (collection === "placements") await showResult(screen, `placements/${id}`);
    else if (collection === "jobs") await showJob(screen, `jobs/${id}`);
    else if (collection === "deployments") await showLive(screen, `deployments/${id}`);
    else fill(element, welcome());
  };
  fill(failure);
  main.replaceChildren(element);
  sidebar.markCurrent();
  show().catch((error: unknown) =>
    fill(element, h("h1", {}, "This cannot be shown"), h("p", { class: "lead", role: "alert" }, messageOf(error))),
  );
}

picker.addEventListener("change", () => open(picker.files?.[0]));
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  open(event.dataTransfer?.files[0]);
});
addEventListener("hashchange", () => {
  route();
  scrollTo(0, 0);
  main.focus({ preventScroll: true });
});
document.body.append(h("div", { class: "app" }, sidebar.element, main), failure, picker);
route();
refreshLists();
