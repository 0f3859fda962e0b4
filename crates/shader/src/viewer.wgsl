// The viewer. Draw three vertices into an sRGB target. Bind its size in pixels, and then the eye's azimuth and elevation in
// radians.
@group(1) @binding(0) var<uniform> field_view: vec4<f32>;

// Where the ray first meets the solid before `far`, or a negative number.
fn field_trace(origin: vec3<f32>, direction: vec3<f32>, far: f32) -> f32 {
    // A least step keeps a ray from creeping along a face. Bisection then finds the crossing.
    let least = 0.0005 * distance(field_low, field_high);
    var before = 0.0;
    var t = 0.0;
    for (var i = 0; i < 600 && t < far; i++) {
        let safe = field_step(origin + t * direction);
        if safe <= 0.0 {
            for (var j = 0; j < 8; j++) {
                let middle = 0.5 * (before + t);
                if field(origin + middle * direction) < 0.0 { t = middle; } else { before = middle; }
            }
            return t;
        }
        before = t;
        t += max(safe, least * (1.0 + 0.03 * f32(i)));
    }
    return -1.0;
}

@vertex
fn field_vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4<f32> {
    return vec4(4.0 * vec2(f32(index & 1u), f32(index >> 1u)) - 1.0, 0.0, 1.0);
}

@fragment
fn field_fragment(@builtin(position) pixel: vec4<f32>) -> @location(0) vec4<f32> {
    let size = distance(field_low, field_high);
    let turn = field_view.zw;
    let back = vec3(cos(turn.x) * cos(turn.y), sin(turn.x) * cos(turn.y), sin(turn.y));
    let right = vec3(-sin(turn.x), cos(turn.x), 0.0);
    let up = cross(back, right);
    let screen = (pixel.xy - 0.5 * field_view.xy) * vec2(1.0, -1.0) / min(field_view.x, field_view.y);
    let direction = normalize(screen.x * right + screen.y * up - 2.0 * back);
    let origin = 0.5 * (field_low + field_high) + 2.0 * size * back + 1.25 * size * direction;

    let t = field_trace(origin, direction, 1.5 * size);
    if t < 0.0 {
        return vec4(vec3(0.8 + 0.1 * screen.y), 1.0);
    }
    let p = origin + t * direction;
    var normal = vec3(0.0);
    for (var i = 0; i < 6; i++) {
        let axis = vec3<f32>(vec3(i / 2) == vec3(0, 1, 2)) * f32(1 - 2 * (i % 2));
        normal += axis * field(p + 0.0002 * size * axis);
    }
    normal = normalize(normal);
    let sun = max(dot(normal, normalize(back + up - 0.7 * right)), 0.0);
    return vec4(field_color(p) * (0.2 + 0.1 * normal.z + 0.75 * sun), 1.0);
}
