// The picture. The model is scaled to about a unit, so that the camera and f32 suit any size and place.

import * as three from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import { ViewHelper } from "three/addons/helpers/ViewHelper.js";
import { longestSide, toBox } from "./bounds";
import type { Output } from "./engine/jobs";
import { roundUp } from "./numbers";

const FIELD_OF_VIEW = 30;
const FIRST_DIRECTION = new three.Vector3(0.55, -0.72, 0.42).normalize();
const KEY_TURN = Math.PI / 18;
const KEY_ZOOM = 0.85;
/** Lines on each side of the grid's middle. */
const GRID_LINES = 8;

export class View {
  readonly #renderer: three.WebGLRenderer;
  readonly #controls: OrbitControls;
  readonly #scene = new three.Scene();
  readonly #camera = new three.PerspectiveCamera(FIELD_OF_VIEW, 1, 0.02, 200);
  /** Holds all that is in the model's own coordinates. */
  readonly #model = new three.Group();
  readonly #surface = new three.Mesh(
    new three.BufferGeometry(),
    new three.MeshStandardMaterial({ vertexColors: true, roughness: 0.45 }),
  );
  /** Through a cut in a closed mesh only back faces are seen. Hatched and unlit, they look like the cut's face. */
  readonly #cap = new three.Mesh(this.#surface.geometry, hatching());
  readonly #outline = new three.LineSegments(undefined, new three.LineBasicMaterial({ color: 0x301010 }));
  readonly #grid = new three.GridHelper(2 * GRID_LINES, 2 * GRID_LINES, 0x8890a0, 0x8890a0);
  readonly #axes: ViewHelper;
  #bounds = new three.Box3();
  #cut: three.Plane | undefined;
  #isDue = false;

  constructor(canvas: HTMLCanvasElement) {
    this.#renderer = new three.WebGLRenderer({ canvas, antialias: true, alpha: true });
    this.#renderer.localClippingEnabled = true;
    this.#renderer.autoClear = false;
    this.#camera.up.set(0, 0, 1);
    this.#camera.position.copy(FIRST_DIRECTION);
    this.#controls = new OrbitControls(this.#camera, canvas);
    this.#controls.minDistance = 0.05;
    this.#controls.maxDistance = 50;
    this.#controls.addEventListener("change", () => this.#redraw());

    // The lamps turn with the camera, so no side of the model is dark.
    for (const [x, y, z, intensity] of [[-1, 1.4, 1.2, 2.1] as const, [1.5, -0.2, 0.8, 0.7] as const]) {
      const lamp = new three.DirectionalLight(0xffffff, intensity);
      lamp.position.set(x, y, z);
      this.#camera.add(lamp, lamp.target);
    }
    const sky = new three.HemisphereLight(0xffffff, 0x8088a0, 1.2);
    sky.position.set(0, 0, 1);

    this.#grid.rotation.x = Math.PI / 2;
    Object.assign(this.#grid.material, { transparent: true, opacity: 0.22 });
    this.#axes = new ViewHelper(this.#camera, canvas);
    this.#axes.location.top = 0;
    this.#axes.setLabels("x", "y", "z");
    this.#surface.add(this.#cap);
    this.#model.add(this.#surface, this.#outline, this.#grid);
    this.#model.visible = false;
    this.#scene.add(this.#model, this.#camera, sky);

    canvas.addEventListener("keydown", (event) => this.#onKey(event));
    canvas.addEventListener("webglcontextrestored", () => this.#redraw());
    new ResizeObserver(() => this.#resize(canvas)).observe(canvas);
  }

  show(surface: Output<"surface">): void {
    const geometry = new three.BufferGeometry();
    geometry.setAttribute("position", new three.BufferAttribute(surface.positions, 3));
    geometry.setAttribute("normal", new three.BufferAttribute(surface.normals, 3));
    geometry.setAttribute("color", new three.BufferAttribute(surface.colors, 3));
    geometry.setIndex(new three.BufferAttribute(surface.indices, 1));
    this.#surface.geometry.dispose();
    this.#surface.geometry = geometry;
    this.#cap.geometry = geometry;
    this.#redraw();

    const bounds = toBox(surface.bounds);
    if (bounds.isEmpty()) return;
    this.#bounds = bounds;
    bounds.getCenter(this.#surface.position);
    this.#surface.scale.setScalar(longestSide(bounds));
    this.#grid.position.z = bounds.min.z;
  }

  /** Brings the whole model into view, from the present direction. */
  fit(): void {
    if (this.#bounds.isEmpty()) return;
    const { center, radius } = this.#bounds.getBoundingSphere(new three.Sphere());
    this.#model.scale.setScalar(1 / radius);
    this.#model.position.copy(center).divideScalar(-radius);
    this.#model.visible = true;

    const step = roundUp(radius / GRID_LINES);
    this.#grid.scale.setScalar(step);
    this.#grid.position.copy(center).divideScalar(step).round().multiplyScalar(step).setZ(this.#bounds.min.z);

    const slope = Math.tan(three.MathUtils.degToRad(FIELD_OF_VIEW / 2)) * Math.min(1, this.#camera.aspect);
    this.#camera.position.sub(this.#controls.target).setLength(1.05 / Math.sin(Math.atan(slope)));
    this.#controls.target.set(0, 0, 0);
    this.#controls.update();
    this.#redraw();
  }

  /** Hides what is beyond the plane at `offset` along an axis, on the camera's side. With no axis all is shown. */
  cut(axis: three.Vector3 | undefined, offset: number): void {
    this.#cut = axis && new three.Plane(axis, -offset);
    this.showOutline(new Float64Array());
  }

  showOutline(segments: Float64Array): void {
    const { position, scale } = this.#surface;
    const within = (value: number, index: number) => (value - position.getComponent(index % 3)) / scale.x;
    this.#outline.geometry.dispose();
    this.#outline.geometry = new three.BufferGeometry();
    this.#outline.geometry.setAttribute("position", new three.BufferAttribute(Float32Array.from(segments, within), 3));
    this.#outline.position.copy(position);
    this.#outline.scale.copy(scale);
    this.#redraw();
  }

  #resize({ clientWidth, clientHeight }: HTMLCanvasElement): void {
    if (clientWidth === 0 || clientHeight === 0) return;
    this.#renderer.setPixelRatio(devicePixelRatio);
    this.#renderer.setSize(clientWidth, clientHeight, false);
    this.#camera.aspect = clientWidth / clientHeight;
    this.#camera.updateProjectionMatrix();
    this.#draw();
  }

  #redraw(): void {
    if (!this.#isDue) requestAnimationFrame(() => this.#draw());
    this.#isDue = true;
  }

  #draw(): void {
    this.#isDue = false;
    this.#model.updateMatrixWorld();
    const plane = this.#cut?.clone().applyMatrix4(this.#model.matrixWorld);
    if (plane && plane.distanceToPoint(this.#camera.position) > 0) plane.negate();
    this.#surface.material.clippingPlanes = plane ? [plane] : [];
    this.#cap.material.clippingPlanes = this.#surface.material.clippingPlanes;
    this.#cap.visible = plane !== undefined;
    // The cap has the depth of the far wall, so the grid could be drawn over it.
    this.#grid.material.visible = plane === undefined;
    this.#renderer.clear();
    this.#renderer.render(this.#scene, this.#camera);
    this.#axes.render(this.#renderer);
  }

  #onKey(event: KeyboardEvent): void {
    const controls = this.#controls;
    const action = {
      ArrowLeft: () => controls.rotateLeft(-KEY_TURN),
      ArrowRight: () => controls.rotateLeft(KEY_TURN),
      ArrowUp: () => controls.rotateUp(KEY_TURN),
      ArrowDown: () => controls.rotateUp(-KEY_TURN),
      "+": () => controls.dollyIn(KEY_ZOOM),
      "=": () => controls.dollyIn(KEY_ZOOM),
      "-": () => controls.dollyOut(KEY_ZOOM),
      f: () => this.fit(),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }
}

function hatching(): three.ShaderMaterial {
  return new three.ShaderMaterial({
    side: three.BackSide,
    clipping: true,
    // At the silhouette, back faces would show through the front ones.
    polygonOffset: true,
    polygonOffsetFactor: 1,
    polygonOffsetUnits: 1,
    vertexShader: three.ShaderLib.basic.vertexShader,
    fragmentShader: `
      #include <clipping_planes_pars_fragment>
      void main() {
        #include <clipping_planes_fragment>
        float line = step(mod(gl_FragCoord.x + gl_FragCoord.y, 10.0), 1.5);
        gl_FragColor = vec4(mix(vec3(0.86, 0.36, 0.32), vec3(0.62, 0.2, 0.19), line), 1.0);
      }`,
  });
}
