//! Light and colour. The lights move with the camera, so every view is lit alike.
//!
//! Directions are given as right, up and forward.

use std::ops::Range;

use formwork_core::{
    BATCH, Color, Column, Side, Vector, for_groups,
    simd::{Real, affine, dot, lanes_of},
    with_lanes,
};

use crate::{ColorScale, View, context::RenderContext, hit::SurfaceHit, occlusion::Occlusion, trace::RayBundle, view};

/// Toward the key light, which casts the shadows: from the upper left, and a little in front.
const KEY: [f64; 3] = [-0.48, 0.64, -0.6];
/// Blinn's half vector, halfway between [`KEY`] and the direction to the eye.
const HALF_VECTOR: [f64; 3] = [-0.268_328, 0.357_771, -0.894_427];
/// Toward the fill light, which brightens the right side that the key light leaves dark.
const FILL: [f64; 3] = [0.8, 0.0, -0.6];
/// Toward the rim light, which is behind the solid and picks out its outline.
const RIM: [f64; 3] = [0.64, 0.48, 0.6];

const KEY_COLOR: [f64; 3] = [0.92, 0.90, 0.84];
const FILL_COLOR: [f64; 3] = [0.23, 0.24, 0.28];
const RIM_COLOR: [f64; 3] = [0.24, 0.25, 0.29];
/// Ambient light on a face that looks up, and on one that looks down.
const SKY: [f64; 3] = [0.24, 0.27, 0.36];
const GROUND: [f64; 3] = [0.08, 0.06, 0.06];
/// The backdrop at the picture's top and bottom.
const BACKDROP: [[f64; 3]; 2] = [[0.90, 0.91, 0.93], [0.66, 0.69, 0.75]];

const CLEAR: [u8; 4] = [0; 4];

/// Shadow and occlusion rays start this many pixels off the surface, since marching close along it is slow. A larger
/// lift would visibly move the shadows.
pub(crate) const LIFT_PIXELS: f64 = 0.25;
/// The lift is at most this share of the scene's size, for pictures whose pixels are coarse.
pub(crate) const MOST_LIFT: f64 = 1e-3;
/// A shadow ray is lifted by at least this many gaps, so that it does not hit the surface that it leaves.
const LEAST_LIFT_GAPS: f64 = 16.0;

/// How one picture is shaded.
#[derive(Default)]
pub(crate) struct Shading {
    pub(crate) view: View,
    /// The colours of the view's numbers, if it has numbers.
    pub(crate) scale: Option<ColorScale>,
    /// Whether any part has a colour. If none has, the parts of the hits are not looked up.
    pub(crate) colored: bool,
    pub(crate) transparent: bool,
    pub(crate) occlusion: Option<Occlusion>,
}

/// Linear red, green and blue for each lane.
pub(crate) type LaneColors = [Column; 3];

/// The backdrop at `y` pixels from the top.
#[inline(always)]
fn backdrop<R: Real>(context: &RenderContext<'_>, y: R) -> [R; 3] {
    let down = y * (context.size[1] as f64).recip();
    let mut color = [y; 3];
    for i in 0..3 {
        color[i] = down.mul_add(BACKDROP[1][i] - BACKDROP[0][i], BACKDROP[0][i]);
    }
    color
}

/// The unit normal in the camera's frame, facing the eye. A cut through the solid at range 0 faces it squarely, as
/// does a point with no gradient.
#[inline(always)]
fn facing_normal<R: Real>(context: &RenderContext<'_>, gradient: [R; 3], [x, y, range]: [R; 3]) -> [R; 3] {
    let n = affine(&context.camera.frame.transpose(), gradient, &Vector::zeros());
    let square = dot(n, n);
    let [right, up] = context.offset(x, y);
    let away = if context.perspective { n[0].mul_add(right, n[1].mul_add(up, n[2])) } else { n[2] };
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
fn reflected_light<R: Real>(n: [R; 3], albedo: [R; 3], lit: R, open: R) -> [R; 3] {
    // Squaring darkens the hollows. The key light has shadows of its own, so occlusion takes at most half of it.
    let open = open * open;
    let lit = lit * open.mul_add(0.5, 0.5);
    let key = dot(n, KEY).max(0.0) * lit;
    let fill = dot(n, FILL).max(0.0);
    let rim = dot(n, RIM).max(0.0) * open;
    let sky = n[1].mul_add(0.5, 0.5);
    // The highlight is the sum of a broad lobe, with exponent 16, and a tight one, with exponent 128.
    let mut specular = dot(n, HALF_VECTOR).max(0.0);
    for _ in 0..4 {
        specular = specular * specular;
    }
    let tight = (specular * specular) * (specular * specular);
    let gloss = (tight * tight).mul_add(0.22, specular * 0.07) * key;
    let mut color = n;
    for i in 0..3 {
        let soft = fill.mul_add(FILL_COLOR[i], sky.mul_add(SKY[i] - GROUND[i], GROUND[i])) * open;
        let lamps = key.mul_add(KEY_COLOR[i], rim.mul_add(RIM_COLOR[i], soft));
        // A third of the rim light is not tinted by the albedo, so that a dark solid stands out from the backdrop.
        color[i] = lamps.mul_add(albedo[i], rim.mul_add(RIM_COLOR[i] / 2.0, gloss));
    }
    color
}

/// How far each lane's shadow ray runs before it meets the solid. It is infinite where nothing blocks the key light.
fn blockers(context: &RenderContext<'_>, bundle: &RayBundle) -> Column {
    let mut rays = context.packet();
    let mut t = Column::default();
    let frame = &context.camera.frame;
    let light = context.camera.frame * Vector::from(KEY);
    // A ray leaves the bounds through one of the three faces at this corner.
    let exit = context.bounds.corner((0..3).map(|i| usize::from(light[i] >= 0.0) << i).sum());
    rays.resize(bundle.len);
    for_groups!(rays, |group| {
        let x = bundle.x.load(group);
        let y = bundle.y.load(group);
        let range = bundle.range.load(group);
        let [a, b, c] = &bundle.gradient;
        let n = facing_normal(context, [a.load(group), b.load(group), c.load(group)], [x, y, range]);
        let hit = range.lt(f64::INFINITY);
        let zero = group.splat(0.0);
        let range = Real::select(hit, range, zero);
        let (mut from, along) = context.ray(x, y);
        let out = affine(frame, n, &Vector::zeros());
        let lift = (context.footprint(range) * LIFT_PIXELS).min(range.max(context.scale) * MOST_LIFT);
        let lift = lift.max(rays.gap(range) * LEAST_LIFT_GAPS) + context.error;
        // What an orthographic view cuts away casts no shadow.
        let mut far = if context.perspective { zero + f64::INFINITY } else { range / -KEY[2] };
        for i in 0..3 {
            from[i] = out[i].mul_add(lift, along[i].mul_add(range, from[i]));
            far = far.min((-from[i] + exit[i]).abs() / light[i].abs().max(f64::MIN_POSITIVE));
        }
        rays.store(group, from, [zero + light.x, zero + light.y, zero + light.z]);
        rays.far_mut().store(group, far);
        t.store(group, Real::select(hit & dot(n, KEY).gt(0.0), zero, zero + f64::INFINITY));
    });
    context.solid.cast(&rays, Side::Inside, &mut t);
    t
}

/// The colour of the part that each ray hits.
fn albedos(context: &RenderContext<'_>, bundle: &RayBundle) -> LaneColors {
    let mut albedos = LaneColors::default();
    for (lane, mix) in SurfaceHit::mixes(context, &SurfaceHit::each(context, bundle)).into_iter().enumerate() {
        for (channel, light) in albedos.iter_mut().zip(mix.linear()) {
            channel[lane] = light;
        }
    }
    albedos
}

/// The share of the sky that is open at each hit.
fn openness(occlusion: &Occlusion, bundle: &RayBundle) -> Column {
    let mut open = Column::default();
    for lane in lanes_of(bundle.hits) {
        open[lane] = occlusion.at(bundle.x[lane], bundle.y[lane], bundle.range[lane]);
    }
    open
}

/// The colour that each ray of `bundle` sees. From inside the solid there are no `shadows`.
pub(crate) fn shade(context: &RenderContext<'_>, bundle: &RayBundle, shadows: bool, colors: &mut LaneColors) {
    let shading = &context.shading;
    if shading.view != View::Shaded {
        for lane in 0..bundle.len {
            for (channel, light) in colors.iter_mut().zip(backdrop(context, bundle.y[lane])) {
                channel[lane] = light;
            }
        }
        return view::paint(context, bundle, colors);
    }
    let shadows = shadows
        && context.is_whole
        && context.side == Side::Inside
        && bundle.range.iter().any(|range| range.is_finite());
    let blockers = if shadows { &blockers(context, bundle) } else { &const { Column::splat(f64::INFINITY) } };
    let albedos = if shading.colored { Some(&albedos(context, bundle)) } else { None };
    let plain = Color::PLAIN.linear();
    let open = match &shading.occlusion {
        Some(occlusion) => &openness(occlusion, bundle),
        None => &const { Column::splat(1.0) },
    };
    with_lanes!(context.level(), |lanes| {
        for group in lanes.groups(bundle.len) {
            let x = bundle.x.load(group);
            let y = bundle.y.load(group);
            let range = bundle.range.load(group);
            let [a, b, c] = &bundle.gradient;
            let n = facing_normal(context, [a.load(group), b.load(group), c.load(group)], [x, y, range]);
            let lit = Real::select(blockers.load(group).lt(f64::INFINITY), group.splat(0.0), group.splat(1.0));
            let albedo = match albedos {
                Some([red, green, blue]) => [red.load(group), green.load(group), blue.load(group)],
                None => [group.splat(plain[0]), group.splat(plain[1]), group.splat(plain[2])],
            };
            let front = reflected_light(n, albedo, lit, open.load(group));
            let back = backdrop(context, y);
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
pub(crate) fn pixels(
    context: &RenderContext<'_>,
    bundle: &RayBundle,
    [red, green, blue]: &LaneColors,
) -> [[u8; 4]; BATCH] {
    let mut encoded = Column::default();
    let mut pixels = [[0; 4]; BATCH];
    with_lanes!(context.level(), |lanes| {
        for group in lanes.groups(BATCH) {
            encoded.store(group, encode([red.load(group), green.load(group), blue.load(group)]));
        }
        for lane in 0..BATCH {
            pixels[lane] = bytes(encoded[lane]);
        }
    });
    if context.shading.transparent {
        for lane in lanes_of(!bundle.hits) {
            pixels[lane] = CLEAR;
        }
    }
    pixels
}

/// A pixel of `row` that sees nothing.
pub(crate) fn blank(context: &RenderContext<'_>, row: usize) -> [u8; 4] {
    if context.shading.transparent { CLEAR } else { bytes(encode(backdrop(context, row as f64 + 0.5))) }
}

/// The mean of `lanes` as a pixel. On a transparent background, misses lower the alpha and add no colour.
pub(crate) fn mean(
    context: &RenderContext<'_>,
    bundle: &RayBundle,
    colors: &LaneColors,
    lanes: Range<usize>,
) -> [u8; 4] {
    let counted = || lanes.clone().filter(|&lane| !context.shading.transparent || bundle.range[lane].is_finite());
    let count = counted().count();
    if count == 0 {
        return CLEAR;
    }
    let mean = |color: &Column| counted().map(|lane| color[lane]).sum::<f64>() / count as f64;
    let [red, green, blue, _] = bytes(encode(colors.each_ref().map(mean)));
    let alpha = (255 * count + lanes.len() / 2) / lanes.len();
    [red, green, blue, alpha as u8]
}
