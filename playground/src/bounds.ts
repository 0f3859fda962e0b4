import { Box3, Vector3 } from "three";

/** The box whose two corners the engine has given as six numbers. With none it is empty. */
export function toBox(corners: Float64Array): Box3 {
  return corners.length ? new Box3(new Vector3().fromArray(corners), new Vector3().fromArray(corners, 3)) : new Box3();
}

export function longestSide(box: Box3): number {
  return Math.max(...box.getSize(new Vector3()));
}
