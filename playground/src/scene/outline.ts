// A scene's text as a tree of nodes, each with its parameters.

import { formOf, memberOf, nodeSchema, resolve, type Schema } from "./schema";
import { entriesOf, entryOf, parse, type Syntax } from "./syntax";

/** A value within a node's body. */
export interface Member {
  /** The keys and indices that lead to it from the body. */
  path: (string | number)[];
  syntax: Syntax;
  schema: Schema;
}

export interface SceneNode {
  /** The places among their siblings of the nodes that lead to it. An edit of a parameter keeps it. */
  id: string;
  depth: number;
  kind: string;
  /** The object whose one key is the kind. */
  syntax: Syntax;
  body: Syntax;
  schema: Schema;
  parent: SceneNode | undefined;
  children: SceneNode[];
  /** Its numbers, short lists of numbers, flags and texts. */
  parameters: Member[];
}

/** The library refuses deeper scenes. */
const MOST_DEPTH = 1000;
/** A row of a quadric's matrix is the longest list that is one parameter. */
const LONGEST_VECTOR = 4;

/** All the nodes, in the order of the text, or nothing if that is not JSON. */
export function outline(text: string): SceneNode[] | undefined {
  const { root, isWhole } = parse(text);
  if (!root || !isWhole) return undefined;
  const nodes: SceneNode[] = [];

  function addNode(syntax: Syntax, parent?: SceneNode): void {
    const [kind, body] = entriesOf(syntax)[0] ?? [];
    const depth = parent ? parent.depth + 1 : 0;
    if (typeof kind !== "string" || !body || depth > MOST_DEPTH) return;
    const id = parent ? `${parent.id}.${parent.children.length}` : "0";
    const schema = memberOf(nodeSchema, kind) ?? {};
    const node: SceneNode = { id, depth, kind, syntax, body, schema, parent, children: [], parameters: [] };
    nodes.push(node);
    parent?.children.push(node);
    addMember({ path: [], syntax: body, schema }, node);
  }

  function addMember(member: Member, node: SceneNode): void {
    const { path, syntax, schema } = member;
    if (resolve(schema) === nodeSchema) return addNode(syntax, node);
    if (!syntax.children || isVector(syntax)) return void node.parameters.push(member);
    for (const [step, value] of entriesOf(syntax)) {
      const inner = memberOf(schema, step);
      if (inner && path.length < MOST_DEPTH) addMember({ path: [...path, step], syntax: value, schema: inner }, node);
    }
  }

  const solid = entryOf(root, "solid");
  if (solid) addNode(solid);
  return nodes;
}

function isVector({ type, children = [] }: Syntax): boolean {
  const isShort = children.length > 0 && children.length <= LONGEST_VECTOR;
  return type === "array" && isShort && children.every((item) => item.type === "number");
}

/** The list that holds the node, if it may have any number of parts. */
export function openListAround(node: SceneNode): Syntax | undefined {
  const list = node.syntax.parent;
  if (list?.type !== "array" || !node.parent) return undefined;
  const { schema, body } = node.parent;
  const listSchema = list === body ? schema : memberOf(schema, "of");
  return listSchema && formOf(listSchema, "array").maxItems !== undefined ? undefined : list;
}

/** The innermost node at a place in the text. */
export function nodeAt(nodes: SceneNode[], offset: number): SceneNode | undefined {
  return nodes.findLast(({ syntax }) => syntax.offset <= offset && offset < syntax.offset + syntax.length);
}
