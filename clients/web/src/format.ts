import type { Measure, Objective, ScenarioSet } from "#messages";

const threeDigits = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 3 });
const whole = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
const compact = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 3 });

export function number(value: number): string {
  const size = Math.abs(value);
  if (size > 0 && size < 1e-4) return value.toExponential(1);
  return (size >= 100 ? whole : threeDigits).format(value);
}

export const short = (value: number) => (Math.abs(value) >= 1e5 ? compact.format(value) : number(value));

/** Never rounds to none or all. */
export function percent(share: number): string {
  if (share > 1e-6 && share < 0.001) return "<0.1%";
  if (share > 0.999 && share < 1 - 1e-6) return ">99.9%";
  return `${+(share * 100).toFixed(share < 0.1 || share > 0.99 ? 1 : 0)}%`;
}

export const counted = (count: number, noun: string) => `${whole.format(count)} ${noun}${count === 1 ? "" : "s"}`;

export const seconds = (duration: string | undefined) => parseFloat(duration ?? "0");

export function span(totalSeconds: number): string {
  if (totalSeconds > 0 && totalSeconds < 60) return `${Math.ceil(totalSeconds)} s`;
  const minutes = Math.round(totalSeconds / 60);
  const hours = Math.floor(minutes / 60);
  return hours === 0 ? `${minutes} min` : minutes % 60 === 0 ? `${hours} h` : `${hours} h ${minutes % 60} min`;
}

/** Hours and minutes from the start of the model. */
export const clock = (totalSeconds: number) =>
  `${Math.floor(totalSeconds / 3600)}:${String(Math.floor(totalSeconds / 60) % 60).padStart(2, "0")}`;

export const moment = (time: string | number) =>
  new Date(time).toLocaleString("en-GB", { day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" });

export const listed = (items: string[], most: number) =>
  items.slice(0, most).join(", ") + (items.length > most ? ` and ${whole.format(items.length - most)} more` : "");

/** The unit in which people see a penalty: the model's own. */
export class Units {
  constructor(
    readonly quantity: string,
    readonly name: string,
    readonly perApiUnit = 1,
  ) {}

  get heading(): string {
    return this.name && this.name !== "people" ? `${this.quantity} (${this.name})` : this.quantity;
  }

  /** For a column whose heading has the unit. */
  bare(apiValue: number): string {
    return number(apiValue * this.perApiUnit);
  }

  show(apiValue: number): string {
    return this.name === "%" ? `${this.bare(apiValue)}%` : `${this.bare(apiValue)} ${this.name}`.trim();
  }
}

export function unitsOf(objective: Objective, usUnits: boolean): Units {
  switch (objective) {
    case "OBJECTIVE_TIME":
      return new Units("Time to detection", "min");
    case "OBJECTIVE_POPULATION":
      return new Units("People affected", "people");
    case "OBJECTIVE_VOLUME":
      return new Units("Contaminated water drawn", usUnits ? "gal" : "L", usUnits ? 1 / 3.785411784 : 1);
    case "OBJECTIVE_DETECTION":
      return new Units("Scenarios missed", "%", 100);
    case "OBJECTIVE_MASS":
      return new Units("Contaminant drawn", "mg");
    case "OBJECTIVE_EXTENT":
      return new Units("Pipe contaminated", usUnits ? "ft" : "m", usUnits ? 1 / 0.3048 : 1);
    case "OBJECTIVE_IMPACT":
      return new Units("Impact", "table units");
    default:
      return new Units("Penalty", "");
  }
}

export const objectiveOf = (measure: Measure, set: ScenarioSet): Objective =>
  measure.terms[0]?.objective ?? (set.network ? "OBJECTIVE_POPULATION" : "OBJECTIVE_IMPACT");

export function measureUnits(measure: Measure, set: ScenarioSet): Units {
  if (measure.credit !== undefined) return new Units("Scenarios not covered", "%", 100);
  return measure.terms.length > 1 ? new Units("Weighted harm", "%", 100) : unitsOf(objectiveOf(measure, set), set.usUnits);
}
