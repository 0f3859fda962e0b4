// Reads the library's JSON Schema of scenes. Completion, the tree and the sliders know the format only from here.

import schemaText from "../../../crates/io/scene.schema.json?raw";

/** The keywords that the page reads. */
export interface Schema {
  $ref?: string;
  allOf?: Schema[];
  anyOf?: Schema[];
  const?: string | number;
  enum?: number[];
  description?: string;
  items?: Schema;
  minItems?: number;
  maxItems?: number;
  minimum?: number;
  maximum?: number;
  maxProperties?: number;
  properties?: Record<string, Schema>;
  type?: string;
}

export type Json = null | boolean | number | string | Json[] | { [key: string]: Json };

export const sceneSchema = JSON.parse(schemaText) as Schema & { definitions: Record<string, Schema> };
export const nodeSchema = resolve({ $ref: "#/definitions/Node" });

/** Follows references. One that has a description of its own stands alone in an `allOf`. */
export function resolve(schema: Schema): Schema {
  const name = schema.$ref?.replace("#/definitions/", "");
  const target = name ? sceneSchema.definitions[name] : schema.type ? undefined : schema.allOf?.[0];
  return target ? resolve(target) : schema;
}

/** Of a schema with several forms, the one for a value of this JSON type. */
export function formOf(schema: Schema, type: string): Schema {
  const resolved = resolve(schema);
  return resolved.anyOf?.map(resolve).find((form) => form.type === type) ?? resolved;
}

/** The schema of an object's member or a list's item. Keys may be in any letter case. */
export function memberOf(schema: Schema, step: string | number): Schema | undefined {
  if (typeof step === "number") return formOf(schema, "array").items;
  const members = formOf(schema, "object").properties ?? {};
  const key = step.toLowerCase();
  return Object.hasOwn(members, key) ? members[key] : undefined;
}

export function schemaAt(path: (string | number)[]): Schema | undefined {
  return path.reduce<Schema | undefined>((schema, step) => schema && memberOf(schema, step), sceneSchema);
}

/** Since letter case is free, the schema asks for a key `k` by a rule with the name `has_k`. */
export function requiredKeys(schema: Schema): string[] {
  return (resolve(schema).allOf ?? []).flatMap((rule) => rule.$ref?.split("/has_")[1] ?? []);
}

/** The words that a value may be. */
export function choicesOf(schema: Schema): string[] {
  return (resolve(schema).anyOf ?? []).flatMap((form) => (typeof form.const === "string" ? [form.const] : []));
}

/** The first paragraph of the description. */
export function summaryOf(schema: Schema): string {
  return (schema.description ?? resolve(schema).description ?? "").split("\n\n")[0] ?? "";
}
