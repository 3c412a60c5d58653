// Solves models with EPANET, for the differential tests.
// Standard input: a JSON array of .inp texts. Standard output: for each, its solved instants in the model's units.
import { json } from "node:stream/consumers";
import { AnalysisStatistic, CountType, InitHydOption, LinkProperty, NodeProperty, Project, Workspace } from "epanet-js";

const workspace = new Workspace();
await workspace.loadModule();
// The package reports EPANET's warnings, such as negative pressures, on the console.
console.warn = console.log = () => {};

function solve(inp) {
  workspace.writeFile("model.inp", inp);
  const project = new Project(workspace);
  project.open("model.inp", "model.rpt", "model.out");
  const indices = (kind) => Array.from({ length: project.getCount(kind) }, (_, index) => index + 1);
  const nodes = indices(CountType.NodeCount);
  const links = indices(CountType.LinkCount);
  const instants = [];
  project.openH();
  project.initH(InitHydOption.NoSave);
  do {
    instants.push({
      time: project.runH(),
      trials: project.getStatistic(AnalysisStatistic.Iterations),
      heads: nodes.map((node) => project.getNodeValue(node, NodeProperty.Head)),
      outflows: nodes.map((node) => project.getNodeValue(node, NodeProperty.Demand)),
      flows: links.map((link) => project.getLinkValue(link, LinkProperty.Flow)),
    });
  } while (project.nextH() > 0);
  project.closeH();
  project.close();
  return instants;
}

process.stdout.write(JSON.stringify((await json(process.stdin)).map(solve)));
