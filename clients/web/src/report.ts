import { h } from "#dom";
import type { Study } from "#study";
import { StudyView } from "#views/study";

const study = JSON.parse(document.getElementById("study")!.textContent) as Study;
document.title = `Sensor placement for ${study.set.displayName}`;
document.body.append(h("main", { class: "paper" }, new StudyView(study).element));
