// Runs a shader's `field` in WebGL 2, with a float target.

import type { Page } from "playwright-core";

/** The field of the GLSL `source` at each point. A shader that does not compile throws the compiler's log. */
export function runField(page: Page, source: string, points: [number, number, number][]): Promise<number[]> {
  const fragment = `#version 300 es
precision highp float;
precision highp int;
${source}
flat in vec3 probe_point;
out vec4 probe_value;
void main() { probe_value = vec4(field(probe_point)); }`;
  // Each point is drawn to a pixel of its own, in one row.
  const vertex = `#version 300 es
layout(location = 0) in vec3 point;
flat out vec3 probe_point;
void main() {
  probe_point = point;
  gl_PointSize = 1.0;
  gl_Position = vec4((2.0 * float(gl_VertexID) + 1.0) / ${points.length}.0 - 1.0, 0.0, 0.0, 1.0);
}`;
  return page.evaluate(draw, { vertex, fragment, coordinates: points.flat() });
}

/** Runs in the page. */
function draw({ vertex, fragment, coordinates }: { vertex: string; fragment: string; coordinates: number[] }) {
  const count = coordinates.length / 3;
  const gl = new OffscreenCanvas(1, 1).getContext("webgl2");
  if (!gl?.getExtension("EXT_color_buffer_float")) throw new Error("this browser cannot draw to floats");
  try {
    const program = gl.createProgram();
    for (const [type, text] of [[gl.VERTEX_SHADER, vertex] as const, [gl.FRAGMENT_SHADER, fragment] as const]) {
      const shader = gl.createShader(type) as WebGLShader;
      gl.shaderSource(shader, text);
      gl.compileShader(shader);
      if (!gl.getShaderParameter(shader, gl.COMPILE_STATUS)) throw new Error(gl.getShaderInfoLog(shader) ?? "");
      gl.attachShader(program, shader);
    }
    gl.linkProgram(program);
    if (!gl.getProgramParameter(program, gl.LINK_STATUS)) throw new Error(gl.getProgramInfoLog(program) ?? "");
    gl.useProgram(program);

    gl.bindBuffer(gl.ARRAY_BUFFER, gl.createBuffer());
    gl.bufferData(gl.ARRAY_BUFFER, new Float32Array(coordinates), gl.STATIC_DRAW);
    gl.enableVertexAttribArray(0);
    gl.vertexAttribPointer(0, 3, gl.FLOAT, false, 0, 0);

    const target = gl.createRenderbuffer();
    gl.bindRenderbuffer(gl.RENDERBUFFER, target);
    gl.renderbufferStorage(gl.RENDERBUFFER, gl.RGBA32F, count, 1);
    gl.bindFramebuffer(gl.FRAMEBUFFER, gl.createFramebuffer());
    gl.framebufferRenderbuffer(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.RENDERBUFFER, target);
    gl.viewport(0, 0, count, 1);
    gl.drawArrays(gl.POINTS, 0, count);

    const pixels = new Float32Array(4 * count);
    gl.readPixels(0, 0, count, 1, gl.RGBA, gl.FLOAT, pixels);
    const error = gl.getError();
    if (error !== gl.NO_ERROR) throw new Error(`WebGL gave the error ${error}`);
    return Array.from(pixels.filter((_, index) => index % 4 === 0));
  } finally {
    // A page may have only a few contexts.
    gl.getExtension("WEBGL_lose_context")?.loseContext();
  }
}
