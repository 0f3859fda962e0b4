import { Vector3 } from "three";
import { longestSide, toBox } from "../bounds";
import { byId, element } from "../dom";
import type { Output } from "../engine/jobs";
import { format } from "../numbers";

const list = byId("measures", HTMLElement);

/** Dims the measures, which are of an earlier scene until new ones are shown. */
export function outdateMeasures(): void {
  list.classList.add("outdated");
}

export function clearMeasures(): void {
  list.replaceChildren();
}

export function showMeasures({ volume, area, centroid, inertia, bounds, error }: Output<"measures">): void {
  const box = toBox(bounds);
  const triple = (values: Iterable<number>, separator: string, scale?: number) =>
    box.isEmpty() ? "none" : Array.from(values, (value) => format(value, scale)).join(separator);
  const rows = {
    Volume: format(volume),
    Size: triple(box.getSize(new Vector3()), " × "),
    Area: format(area),
    Centroid: triple(centroid, ", ", longestSide(box)),
    Accuracy: error > 1e-12 ? `about ${Number((100 * error).toPrecision(1))}%` : "exact",
    Inertia: triple(inertia, ", "),
  };
  const entries = Object.entries(rows);
  list.replaceChildren(...entries.flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, value)]));
  list.classList.remove("outdated");
}
