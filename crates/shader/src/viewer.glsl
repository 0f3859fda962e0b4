// The viewer. Drag to turn the shape.

// Where the ray first meets the solid before `far`, or a negative number.
float field_trace(vec3 origin, vec3 direction, float far) {
    // A least step keeps a ray from creeping along a face. Bisection then finds the crossing.
    float least = 0.0005 * distance(field_low, field_high);
    float before = 0.0;
    float t = 0.0;
    for (int i = 0; i < 600 && t < far; i++) {
        float safe = field_step(origin + t * direction);
        if (safe <= 0.0) {
            for (int j = 0; j < 8; j++) {
                float middle = 0.5 * (before + t);
                if (field(origin + middle * direction) < 0.0) { t = middle; } else { before = middle; }
            }
            return t;
        }
        before = t;
        t += max(safe, least * (1.0 + 0.03 * float(i)));
    }
    return -1.0;
}

void mainImage(out vec4 color, in vec2 pixel) {
    float size = distance(field_low, field_high);
    vec2 turn = vec2(0.3 * iTime - 1.0, 0.45);
    if (iMouse.x > 0.0) {
        turn = (0.5 - iMouse.xy / iResolution.xy) * vec2(6.283, 3.1);
    }
    vec3 back = vec3(cos(turn.x) * cos(turn.y), sin(turn.x) * cos(turn.y), sin(turn.y));
    vec3 right = vec3(-sin(turn.x), cos(turn.x), 0.0);
    vec3 up = cross(back, right);
    vec2 screen = (pixel - 0.5 * iResolution.xy) / min(iResolution.x, iResolution.y);
    vec3 direction = normalize(screen.x * right + screen.y * up - 2.0 * back);
    vec3 origin = 0.5 * (field_low + field_high) + 2.0 * size * back + 1.25 * size * direction;

    vec3 light = vec3(0.8 + 0.1 * screen.y);
    float t = field_trace(origin, direction, 1.5 * size);
    if (t >= 0.0) {
        vec3 p = origin + t * direction;
        vec3 normal = vec3(0.0);
        for (int i = 0; i < 6; i++) {
            vec3 axis = vec3(equal(ivec3(i / 2), ivec3(0, 1, 2))) * float(1 - 2 * (i % 2));
            normal += axis * field(p + 0.0002 * size * axis);
        }
        normal = normalize(normal);
        float sun = max(dot(normal, normalize(back + up - 0.7 * right)), 0.0);
        light = field_color(p) * (0.2 + 0.1 * normal.z + 0.75 * sun);
    }
    color = vec4(pow(light, vec3(1.0 / 2.2)), 1.0);
}
