// What new nodes and members start as. Lengths suit a model whose longest side is `size`.

import { rounded } from "../numbers";
import { choicesOf, type Json, nodeSchema, requiredKeys, resolve, type Schema } from "./schema";

function lengths(size: number) {
  const length = (share: number) => rounded(share * size, 2);
  const vector = (...shares: number[]) => shares.map(length);
  const perLength = (value: number) => rounded(value / size, 2);
  return { length, vector, perLength };
}

/** The bodies of the solids that can be added, by their kinds. */
export function solids(size: number): Record<string, Json> {
  const { length, vector, perLength } = lengths(size);
  const source = (x: number) => ({ center: vector(x, 0, 0), strength: 2, decay: perLength(perLength(25)) });
  const outline = { polyline: [vector(0.2, -0.2), vector(0.5, -0.2), vector(0.2, 0.3)] };
  const path = { bezier: [vector(-0.6, 0, 0), vector(0, 0, 0.8), vector(0.6, 0, 0)] };
  return {
    sphere: { radius: length(0.35) },
    cuboid: { size: vector(0.8, 0.5, 0.3) },
    cylinder: { radius: length(0.15), height: length(1.2) },
    cone: { radius: length(0.35), height: length(0.8) },
    capsule: { radius: length(0.15), height: length(0.9) },
    frustum: { radii: vector(0.35, 0.2), height: length(0.6) },
    torus: { major: length(0.45), minor: length(0.1) },
    ellipsoid: { radii: vector(0.55, 0.3, 0.2) },
    superellipsoid: { radii: vector(0.55, 0.3, 0.2), exponents: [0.4, 0.4] },
    supertoroid: { major: length(0.45), radii: vector(0.08, 0.12), exponents: [0.5, 0.5] },
    blobs: { threshold: 1, sources: [source(-0.2), source(0.2)] },
    tube: { radius: length(0.06), path },
    extrude: { height: length(0.4), outline },
    revolve: { outline },
    thread: { diameter: length(0.4), length: length(0.6), pitch: length(0.08) },
    menger_sponge: { size: length(0.7), level: 2 },
    gyroid: { period: length(0.4), thickness: length(0.04) },
    half_space: { normal: [0, 0, 1], offset: 0 },
  };
}

/** The bodies of the nodes that can be put around the solid `of`, by their kinds. */
export function wrappers(size: number, of: Json): Record<string, Json> {
  const { length, vector, perLength } = lengths(size);
  return {
    transform: { translate: [0, 0, 0], of },
    part: { name: "part", color: "#5b8fc9", of },
    union: [of],
    difference: [of],
    intersection: [of],
    blend: { op: "union", p: perLength(30), of: [of] },
    local_blend: { op: "union", radius: length(0.1), of: [of] },
    fillet: { op: "union", radius: length(0.05), of: [of] },
    chamfer: { op: "union", size: length(0.05), of: [of] },
    round: { edges: "convex", radius: length(0.03), of },
    offset: { distance: length(0.03), of },
    shell: { thickness: length(0.03), of },
    hull: { of: [of] },
    twist: { degrees_per_unit: perLength(90), of },
    taper: { kx: perLength(-0.5), ky: perLength(-0.5), of },
    bend: { curvature: perLength(0.5), of },
    mirror: { normal: [1, 0, 0], offset: length(0.5), of },
    row: { step: vector(1.2, 0, 0), count: 3, of },
    grid: { spacing: vector(1.2, 1.2, 1.2), counts: [2, 2, 1], of },
    ring: { count: 6, of },
  };
}

/** Optional members for which the plainest value of the type would be of no use. */
function members(size: number): Record<string, Json> {
  const { length, vector } = lengths(size);
  return {
    color: "#5b8fc9",
    exponent: 2,
    range: vector(-0.25, 0.25),
    rotate: { axis: [0, 0, 1], degrees: 0 },
    scale: 1,
    tolerance: length(0.001),
    ...Object.fromEntries(["axis", "normal", "up"].map((key) => [key, [0, 0, 1]])),
  };
}

/** A value for the member `key` of an object with the schema `holder`. */
export function startingValue(holder: Schema, key: string, size: number): Json {
  const schema = resolve(holder).properties?.[key] ?? {};
  const known = resolve(holder) === nodeSchema ? { ...solids(size), ...wrappers(size, ball(size)) } : members(size);
  const value = known[key];
  const { type, minItems } = resolve(schema);
  const fits = Array.isArray(value) ? minItems === undefined || minItems === value.length : type !== "array";
  return value !== undefined && fits ? value : plainValue(schema, size);
}

function ball(size: number): Json {
  return { sphere: { radius: lengths(size).length(0.35) } };
}

/** The least that the schema allows. */
function plainValue(unresolved: Schema, size: number): Json {
  const schema = resolve(unresolved);
  if (schema === nodeSchema) return ball(size);
  const constant = schema.const ?? schema.enum?.[0] ?? choicesOf(schema)[0];
  if (constant !== undefined) return constant;
  switch (schema.type) {
    case "object":
      return Object.fromEntries(requiredKeys(schema).map((key) => [key, startingValue(schema, key, size)]));
    case "array":
      return Array.from({ length: schema.minItems ?? 0 }, () => plainValue(schema.items ?? {}, size));
    case "number":
    case "integer":
      return (schema.minimum ?? 0) > 0 ? Math.max(1, schema.minimum ?? 0) : 0;
    case "boolean":
      return true;
    case "string":
      return "";
    default:
      return schema.anyOf?.[0] ? plainValue(schema.anyOf[0], size) : null;
  }
}
