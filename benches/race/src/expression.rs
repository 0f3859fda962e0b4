//! A scene as a Fidget expression, in the form that suits Fidget best: balanced reductions, and monotone terms that
//! keep its intervals tight.

use fidget::context::Tree;
use nalgebra::{Matrix3, Rotation3, Unit, Vector3};
use serde_json::Value;

type Point = [Tree; 3];

fn number(value: &Value) -> f32 {
    value.as_f64().unwrap_or(0.0) as f32
}

fn vector(value: &Value) -> Vector3<f32> {
    Vector3::from_fn(|i, _| number(if value.is_array() { &value[i] } else { value }))
}

fn rotation(node: &Value) -> Matrix3<f32> {
    let Some(turn) = node.get("rotate") else { return Matrix3::identity() };
    let axis = Unit::new_normalize(vector(&turn["axis"]));
    Rotation3::from_axis_angle(&axis, number(&turn["degrees"]).to_radians()).into()
}

fn affine(matrix: Matrix3<f32>, origin: Vector3<f32>, p: &Point) -> Point {
    let shift = matrix * origin;
    [0, 1, 2].map(|i| {
        let terms = (0..3).filter(|&j| matrix[(i, j)].abs() > 1e-7 * matrix.amax());
        reduce(terms.map(|j| p[j].clone() * matrix[(i, j)]).collect(), add) - shift[i]
    })
}

fn add(a: &Tree, b: Tree) -> Tree {
    a.clone() + b
}

fn reduce(mut trees: Vec<Tree>, op: fn(&Tree, Tree) -> Tree) -> Tree {
    if trees.len() == 1 {
        return trees.remove(0);
    }
    let right = trees.split_off(trees.len() / 2);
    op(&reduce(trees, op), reduce(right, op))
}

fn length(parts: &[Tree]) -> Tree {
    (reduce(parts.iter().map(Tree::square).collect(), add) + 1e-30).sqrt()
}

fn power(base: Tree, exponent: f32) -> Tree {
    match exponent {
        1.0 => base,
        0.5 => (base + 1e-30).sqrt(),
        _ => ((base + 1e-30).ln() * exponent).exp(),
    }
}

fn p_norm(u: Tree, v: Tree, e: f32) -> Tree {
    power(power(u.square(), 1.0 / e) + power(v.square(), 1.0 / e), e / 2.0)
}

fn gauge(node: &Value, p: &Point) -> Tree {
    let radii = vector(&node["radii"]);
    let [e1, e2] = [0, 1].map(|i| node["exponents"][i].as_f64().unwrap_or(1.0) as f32);
    let [x, y, z] = [0, 1, 2].map(|i| (p[i].clone() * radii[i].recip()).square());
    let ring = power(power(x, 1.0 / e2) + power(y, 1.0 / e2), e2 / e1);
    power(ring + power(z, 1.0 / e1), e1 / 2.0)
}

/// A box or cylinder. The true distance is only needed under a blend.
fn corner(sides: Vec<Tree>, blended: bool) -> Tree {
    let outside: Vec<_> = sides.iter().map(|side| side.max(0.0)).collect();
    let deepest = reduce(sides, Tree::max);
    if blended { length(&outside) + deepest.min(0.0) } else { deepest }
}

pub fn field(solid: &Value, p: &Point, blended: bool) -> Tree {
    let (kind, node) = solid.as_object().and_then(|o| o.iter().next()).expect("a solid");
    let get = |key: &str| number(&node[key]);
    let child = |p: &Point| field(&node["of"], p, blended);
    let parts = |list: &Value, negate_rest: bool, blended: bool| -> Vec<Tree> {
        let fields = list.as_array().expect("a list").iter().map(|part| field(part, p, blended));
        fields.enumerate().map(|(i, f)| if negate_rest && i > 0 { f.neg() } else { f }).collect()
    };
    let [x, y, z] = p.clone();
    match kind.as_str() {
        "sphere" => length(p) - get("radius"),
        "cuboid" => corner((0..3).map(|i| p[i].abs() - number(&node["size"][i]) / 2.0).collect(), blended),
        "cylinder" => corner(vec![length(&[x, y]) - get("radius"), z.abs() - get("height") / 2.0], blended),
        "cone" => {
            let r = get("radius");
            let h = get("height");
            ((length(&[x, y]) * h + (z.clone() - h / 2.0) * r) / r.hypot(h)).max(z.neg() - h / 2.0)
        }
        "torus" => length(&[length(&[x, y]) - get("major"), z]) - get("minor"),
        "half_space" => {
            let n = vector(&node["normal"]).normalize();
            x * n.x + y * n.y + z * n.z - get("offset")
        }
        "quadric" => {
            let h = [x, y, z, Tree::constant(1.0)];
            let entries = (0..16).map(|k| (k / 4, k % 4, number(&node["matrix"][k / 4][k % 4])));
            let terms = entries.filter(|e| e.2 != 0.0).map(|(i, j, q)| h[i].clone() * h[j].clone() * q);
            reduce(terms.collect(), add)
        }
        "ellipsoid" | "superellipsoid" => (gauge(node, p) - 1.0) * vector(&node["radii"]).min(),
        "supertoroid" => {
            let [w, h] = [0, 1].map(|i| number(&node["radii"][i]));
            let [e1, e2] = [0, 1].map(|i| number(&node["exponents"][i]));
            (p_norm((p_norm(x, y, e2) - get("major")) / w, z / h, e1) - 1.0) * w.min(h)
        }
        "blobs" => {
            let sources = node["sources"].as_array().expect("a list").iter().map(|source| {
                let local = affine(rotation(source).transpose(), vector(&source["center"]), p);
                let square = match source.get("shape") {
                    Some(shape) => gauge(shape, &local).square(),
                    None => reduce(local.iter().map(Tree::square).collect(), add),
                };
                // The cut-off lets Fidget drop far sources from its tape.
                ((square * -number(&source["decay"])).exp() - 1e-7).max(0.0) * number(&source["strength"])
            });
            reduce(sources.collect(), add).neg() + get("threshold")
        }
        "union" => reduce(parts(node, false, blended), Tree::min),
        "intersection" | "difference" => reduce(parts(node, kind == "difference", blended), Tree::max),
        "blend" => {
            let rate = if node["op"] == "union" { -get("p") } else { get("p") };
            let fields = parts(&node["of"], node["op"] == "difference", true);
            let densities = fields.into_iter().map(|f| (f * rate).min(80.0).exp());
            (reduce(densities.collect(), add) + 1e-30).ln() / rate
        }
        "transform" => {
            let scale = node.get("scale").map_or(Vector3::repeat(1.0), vector);
            let inverse = Matrix3::from_diagonal(&scale.map(f32::recip)) * rotation(node).transpose();
            let inner = child(&affine(inverse, vector(&node["translate"]), p));
            if scale.amin() == 1.0 { inner } else { inner * scale.amin() }
        }
        "taper" => {
            let [fx, fy] = ["kx", "ky"].map(|k| (z.clone() * get(k) + 1.0).max(1e-3));
            child(&[x / fx, y / fy, z])
        }
        "twist" => {
            let angle = z.clone() * get("degrees_per_unit").to_radians();
            let c = angle.cos();
            let s = angle.sin();
            child(&[c.clone() * x.clone() + s.clone() * y.clone(), c * y - s * x, z])
        }
        "bend" => {
            let radius = get("curvature").recip();
            let (s, c) = get("direction_degrees").to_radians().sin_cos();
            let gap = (x.clone() * c + y.clone() * s).neg() + radius;
            let across = y * c - x * s;
            let toward = length(&[gap.clone(), z.clone()]).neg() + radius;
            child(&[toward.clone() * c - across.clone() * s, toward * s + across * c, z.atan2(gap) * radius])
        }
        other => panic!("no translation for {other}"),
    }
}
