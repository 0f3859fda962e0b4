//! Light and colour. The lights move with the camera, so every view is lit alike.
//!
//! Directions are given as right, up and forward.

use std::ops::Range;

use formwork_core::{
    BATCH, Color, Column, Side, Vector, for_groups,
    simd::{Real, affine, dot, lanes_of},
    with_lanes,
};

use crate::{View, occlusion::Occlusion, spot::Spot, stage::Stage, trace::Bundle, view};

/// Toward the main light, which casts the shadows: from the upper left, and a little in front.
const KEY: [f64; 3] = [-0.48, 0.64, -0.6];
/// Halfway between [`KEY`] and the eye.
const GLINT: [f64; 3] = [-0.268_328, 0.357_771, -0.894_427];
const FILL: [f64; 3] = [0.8, 0.0, -0.6];
const RIM: [f64; 3] = [0.64, 0.48, 0.6];

const KEY_COLOR: [f64; 3] = [0.92, 0.90, 0.84];
const FILL_COLOR: [f64; 3] = [0.23, 0.24, 0.28];
const RIM_COLOR: [f64; 3] = [0.24, 0.25, 0.29];
const SKY: [f64; 3] = [0.24, 0.27, 0.36];
const GROUND: [f64; 3] = [0.08, 0.06, 0.06];
/// The backdrop at the picture's top and bottom.
const BACKDROP: [[f64; 3]; 2] = [[0.90, 0.91, 0.93], [0.66, 0.69, 0.75]];

const CLEAR: [u8; 4] = [0; 4];

/// Linear red, green and blue for each lane.
pub(crate) type Colors = [Column; 3];

/// The backdrop at `y` pixels from the top.
#[inline(always)]
fn backdrop<R: Real>(stage: &Stage<'_>, y: R) -> [R; 3] {
    let down = y * (stage.size[1] as f64).recip();
    let mut color = [y; 3];
    for i in 0..3 {
        color[i] = down.mul_add(BACKDROP[1][i] - BACKDROP[0][i], BACKDROP[0][i]);
    }
    color
}

/// The unit normal in the camera's frame, facing the eye. A cut through the solid at range 0 faces it squarely, as
/// does a point with no gradient.
#[inline(always)]
fn facing_normal<R: Real>(stage: &Stage<'_>, gradient: [R; 3], [x, y, range]: [R; 3]) -> [R; 3] {
    let n = affine(&stage.camera.frame.transpose(), gradient, &Vector::zeros());
    let square = dot(n, n);
    let [right, up] = stage.offset(x, y);
    let away = if stage.perspective { n[0].mul_add(right, n[1].mul_add(up, n[2])) } else { n[2] };
    let factor = square.sqrt().recip().copysign(-away);
    let zero = x.splat(0.0);
    let known = square.gt(0.0) & square.lt(f64::INFINITY) & range.gt(0.0);
    [
        R::select(known, n[0] * factor, zero),
        R::select(known, n[1] * factor, zero),
        R::select(known, n[2] * factor, zero - 1.0),
    ]
}

/// Lambert's law for three lamps and a sky, with a highlight after Blinn 1977. `lit` is 0 in shadow, else 1.
/// `open` is the share of the sky that is not occluded.
#[inline(always)]
fn surface<R: Real>(n: [R; 3], paint: [R; 3], lit: R, open: R) -> [R; 3] {
    // Squaring deepens the hollows. The main light has shadows of its own, so occlusion takes only a part of it.
    let open = open * open;
    let lit = lit * open.mul_add(0.5, 0.5);
    let key = dot(n, KEY).max(0.0) * lit;
    let fill = dot(n, FILL).max(0.0);
    let rim = dot(n, RIM).max(0.0) * open;
    let sky = n[1].mul_add(0.5, 0.5);
    let mut glint = dot(n, GLINT).max(0.0);
    for _ in 0..4 {
        glint = glint * glint;
    }
    let tight = (glint * glint) * (glint * glint);
    let gloss = (tight * tight).mul_add(0.22, glint * 0.07) * key;
    let mut color = n;
    for i in 0..3 {
        let soft = fill.mul_add(FILL_COLOR[i], sky.mul_add(SKY[i] - GROUND[i], GROUND[i])) * open;
        let lamps = key.mul_add(KEY_COLOR[i], rim.mul_add(RIM_COLOR[i], soft));
        // A third of the rim light is a sheen, which parts a dark solid from its backdrop.
        color[i] = lamps.mul_add(paint[i], rim.mul_add(RIM_COLOR[i] / 2.0, gloss));
    }
    color
}

/// Where each lane's ray toward the main light meets the solid, if it does.
fn blockers(stage: &Stage<'_>, bundle: &Bundle) -> Column {
    /// Shadow rays start this many pixels off the surface, which spares them a slow start along it.
    const LIFT: f64 = 0.25;
    let mut rays = stage.packet();
    let mut t = Column::default();
    let frame = &stage.camera.frame;
    let light = stage.camera.frame * Vector::from(KEY);
    let exit = stage.bounds.corner((0..3).map(|i| usize::from(light[i] >= 0.0) << i).sum());
    rays.resize(bundle.len);
    for_groups!(rays, |group| {
        let x = bundle.x.load(group);
        let y = bundle.y.load(group);
        let range = bundle.range.load(group);
        let [a, b, c] = &bundle.gradient;
        let n = facing_normal(stage, [a.load(group), b.load(group), c.load(group)], [x, y, range]);
        let hit = range.lt(f64::INFINITY);
        let zero = group.splat(0.0);
        let range = Real::select(hit, range, zero);
        let (mut from, along) = stage.ray(x, y);
        let out = affine(frame, n, &Vector::zeros());
        let lift = (stage.footprint(range) * LIFT).min(range.max(stage.scale) * 1e-3).max(rays.gap(range) * 16.0);
        let lift = lift + stage.error;
        // What an orthographic view cuts away casts no shadow.
        let mut far = if stage.perspective { zero + f64::INFINITY } else { range / -KEY[2] };
        for i in 0..3 {
            from[i] = out[i].mul_add(lift, along[i].mul_add(range, from[i]));
            far = far.min((-from[i] + exit[i]).abs() / light[i].abs().max(f64::MIN_POSITIVE));
        }
        rays.store(group, from, [zero + light.x, zero + light.y, zero + light.z]);
        rays.far_mut().store(group, far);
        t.store(group, Real::select(hit & dot(n, KEY).gt(0.0), zero, zero + f64::INFINITY));
    });
    stage.solid.cast(&rays, Side::Inside, &mut t);
    t
}

/// The colour of the part that each ray hits.
fn paints(stage: &Stage<'_>, bundle: &Bundle) -> Colors {
    let mut paints = Colors::default();
    for (lane, mix) in Spot::mixes(stage, &Spot::each(stage, bundle)).into_iter().enumerate() {
        paints.iter_mut().zip(mix.linear()).for_each(|(paint, light)| paint[lane] = light);
    }
    paints
}

/// The share of the sky that is open at each hit.
fn openness(occlusion: &Occlusion, bundle: &Bundle) -> Column {
    let mut open = Column::default();
    lanes_of(bundle.hits)
        .for_each(|lane| open[lane] = occlusion.at(bundle.x[lane], bundle.y[lane], bundle.range[lane]));
    open
}

/// The colour that each ray of `bundle` sees. From inside the solid there are no `shadows`.
pub(crate) fn shade(stage: &Stage<'_>, bundle: &Bundle, shadows: bool, colors: &mut Colors) {
    let look = &stage.look;
    if look.view != View::Shaded {
        for lane in 0..bundle.len {
            colors.iter_mut().zip(backdrop(stage, bundle.y[lane])).for_each(|(color, light)| color[lane] = light);
        }
        return view::paint(stage, bundle, colors);
    }
    let shadows =
        shadows && stage.is_whole && stage.side == Side::Inside && bundle.range.iter().any(|range| range.is_finite());
    let blockers = if shadows { &blockers(stage, bundle) } else { &const { Column::splat(f64::INFINITY) } };
    let paints = if look.colored { Some(&paints(stage, bundle)) } else { None };
    let plain = Color::PLAIN.linear();
    let open = match &look.occlusion {
        Some(occlusion) => &openness(occlusion, bundle),
        None => &const { Column::splat(1.0) },
    };
    with_lanes!(stage.level(), |lanes| {
        for group in lanes.groups(bundle.len) {
            let x = bundle.x.load(group);
            let y = bundle.y.load(group);
            let range = bundle.range.load(group);
            let [a, b, c] = &bundle.gradient;
            let n = facing_normal(stage, [a.load(group), b.load(group), c.load(group)], [x, y, range]);
            let lit = Real::select(blockers.load(group).lt(f64::INFINITY), group.splat(0.0), group.splat(1.0));
            let paint = match paints {
                Some([red, green, blue]) => [red.load(group), green.load(group), blue.load(group)],
                None => [group.splat(plain[0]), group.splat(plain[1]), group.splat(plain[2])],
            };
            let front = surface(n, paint, lit, open.load(group));
            let back = backdrop(stage, y);
            for i in 0..3 {
                colors[i].store(group, Real::select(range.lt(f64::INFINITY), front[i], back[i]));
            }
        }
    });
}

/// An opaque sRGB pixel, in the low 32 bits of the number's binary form.
#[inline(always)]
fn encode<R: Real>(color: [R; 3]) -> R {
    /// Adding this rounds to a whole number, and leaves that number in the low bits.
    const ROUNDER: f64 = (1u64 << 52) as f64;
    let mut packed = color[0].splat(255.0);
    for i in [2, 1, 0] {
        // A cubic in the square root follows the sRGB curve to about one level, above the darkest tones.
        let root = color[i].min(1.0).sqrt();
        let level = root.mul_add(root.mul_add(root.mul_add(37.2, -105.2), 329.1), -5.8).max(0.0);
        packed = packed.mul_add(256.0, level + ROUNDER - ROUNDER);
    }
    packed + ROUNDER
}

/// The bytes of a pixel from [`encode`].
#[inline(always)]
fn bytes(encoded: f64) -> [u8; 4] {
    (encoded.to_bits() as u32).to_le_bytes()
}

/// Each lane's colour as a pixel.
pub(crate) fn pixels(stage: &Stage<'_>, bundle: &Bundle, [red, green, blue]: &Colors) -> [[u8; 4]; BATCH] {
    let mut encoded = Column::default();
    let mut pixels = [[0; 4]; BATCH];
    with_lanes!(stage.level(), |lanes| {
        for group in lanes.groups(BATCH) {
            encoded.store(group, encode([red.load(group), green.load(group), blue.load(group)]));
        }
        for lane in 0..BATCH {
            pixels[lane] = bytes(encoded[lane]);
        }
    });
    if stage.look.transparent {
        lanes_of(!bundle.hits).for_each(|lane| pixels[lane] = CLEAR);
    }
    pixels
}

/// A pixel of `row` that sees nothing.
pub(crate) fn blank(stage: &Stage<'_>, row: usize) -> [u8; 4] {
    if stage.look.transparent { CLEAR } else { bytes(encode(backdrop(stage, row as f64 + 0.5))) }
}

/// The pixel whose rays are `lanes`. On a transparent background the misses take from the alpha, and add no colour.
pub(crate) fn mean(stage: &Stage<'_>, bundle: &Bundle, colors: &Colors, lanes: Range<usize>) -> [u8; 4] {
    let counted = || lanes.clone().filter(|&lane| !stage.look.transparent || bundle.range[lane].is_finite());
    let count = counted().count();
    if count == 0 {
        return CLEAR;
    }
    let mean = |color: &Column| counted().map(|lane| color[lane]).sum::<f64>() / count as f64;
    let [red, green, blue, _] = bytes(encode(colors.each_ref().map(mean)));
    [red, green, blue, ((255 * count + lanes.len() / 2) / lanes.len()) as u8]
}
