//! The distance from a form, and its derivatives by the form's parameters.
//!
//! For the gauge G, the distance is (G - 1) / |∇G|: that to the tangent plane where the line from the centre meets the
//! surface. The derivatives are those of the true distance at that point of the surface.

use formwork_core::{
    Vector,
    simd::{Real, affine, dot},
};
use formwork_superquadric::NormTerms;
use nalgebra::Matrix3;

use super::form::{BEND, EXPONENTS, Form, Freedom, PARAMETERS, RADII, TAPER};

/// Coordinates are kept this far from zero, in units of the radii, so that they can be divided by.
const LEAST: f64 = 1e-12;

/// A form is thin if one radius is under this share of both others.
const THIN: f64 = 0.3;

pub(super) struct Kernel {
    to_local: Matrix3<f64>,
    shift: Vector,
    form: Form,
    freedom: Freedom,
    /// The axis along which the form is thin, if there is one.
    thin_axis: Option<usize>,
}

/// What the derivatives of a bend need again, named as in [`Kernel::bent`].
struct BendTerms<R> {
    curvature: f64,
    g: R,
    per_h: R,
    m: R,
}

/// N = (u^(2/ε) + v^(2/ε))^(ε/2), with the derivatives of ln N by ln u and by ε.
#[inline(always)]
fn norm<R: Real>(u: R, v: R, exponent: f64) -> (R, R, R) {
    let NormTerms { log_term, term, log_sum, norm, .. } = NormTerms::new(u, v, 2.0 / exponent, exponent);
    let lesser_share = term / (term + 1.0);
    let by_u = R::select(u.lt(v), lesser_share, -lesser_share + 1.0);
    (norm, by_u, (log_sum - lesser_share * log_term) * 0.5)
}

impl Kernel {
    pub(super) fn new(form: &Form, freedom: Freedom) -> Self {
        let to_local = form.rotation.matrix().transpose();
        let axis = form.radii.imin();
        let is_thin = (1..3).all(|step| form.radii[axis] < THIN * form.radii[(axis + step) % 3]);
        Self {
            thin_axis: is_thin.then_some(axis),
            to_local,
            shift: -(to_local * form.center.coords),
            form: *form,
            freedom,
        }
    }

    /// The distance from the undeformed solid, its gradient, and its derivatives by the radii and the exponents.
    ///
    /// With `GAUGE`, here and below, G - 1 takes the distance's place.
    #[inline(always)]
    fn plain<R: Real, const GAUGE: bool>(&self, p: [R; 3], slopes: &mut [R; PARAMETERS]) -> (R, [R; 3]) {
        let radii = self.form.radii;
        let [profile, section] = self.form.exponents;
        let mut scaled = p;
        let mut beyond = p;
        for i in 0..3 {
            scaled[i] = (p[i].abs() * radii[i].recip()).max(LEAST);
            beyond[i] = p[i].abs() - radii[i];
        }
        let (ring, of_x, by_section) = norm(scaled[0], scaled[1], section);
        let (gauge, of_ring, by_profile) = norm(ring, scaled[2], profile);
        let shares = [of_ring * of_x, of_ring - of_ring * of_x, -of_ring + 1.0];
        let mut rises = p;
        let mut past = p;
        let nearest_wall = beyond[0].max(beyond[1]).max(beyond[2]);
        for i in 0..3 {
            rises[i] = shares[i] / (scaled[i] * radii[i]);
            past[i] = R::select(beyond[i].ge(nearest_wall), beyond[i].abs() + LEAST, beyond[i].max(0.0));
        }
        if GAUGE {
            for i in 0..3 {
                rises[i] = (rises[i] * gauge).copysign(p[i]);
                slopes[RADII + i] = -shares[i] * gauge;
            }
            slopes[EXPONENTS] = by_profile * gauge;
            slopes[EXPONENTS + 1] = of_ring * by_section * gauge;
            return (gauge - 1.0, rises);
        }
        let run = dot(rises, rises).sqrt().recip();
        let to_box = dot(past, past).sqrt();
        let per_slope = run / gauge;
        let per_box = to_box.recip();
        let distance = (gauge - 1.0) * per_slope;
        let to_box = to_box.copysign(nearest_wall);
        // The tangent plane of a thin solid passes near points that are far beside it. The box around it does not.
        let is_boxed = to_box.gt(distance + 1e-9);
        let zero = gauge.splat(0.0);
        let mut normal = p;
        for i in 0..3 {
            normal[i] = R::select(is_boxed, past[i] * per_box, rises[i] * run).copysign(p[i]);
            slopes[RADII + i] = -R::select(is_boxed, past[i] * per_box * radii[i], shares[i] * per_slope);
        }
        slopes[EXPONENTS] = R::select(is_boxed, zero, by_profile * per_slope);
        slopes[EXPONENTS + 1] = R::select(is_boxed, zero, of_ring * by_section * per_slope);
        let distance = R::select(is_boxed, to_box, distance);
        let Some(thin) = self.thin_axis else { return (distance, normal) };

        // Nor does the prism over its outline, which also keeps a disc from claiming the corners of its box.
        let wide = [usize::from(thin == 0), 2 - usize::from(thin == 2)];
        let exponent = usize::from(thin == 2);
        let (outline, of_first, by_exponent) = norm(scaled[wide[0]], scaled[wide[1]], self.form.exponents[exponent]);
        let mut shares = [zero; 3];
        shares[wide[0]] = of_first;
        shares[wide[1]] = -of_first + 1.0;
        for i in 0..3 {
            rises[i] = shares[i] / (scaled[i] * radii[i]);
        }
        let run = dot(rises, rises).sqrt().recip();
        let per_slope = run / outline;
        let beside = (outline - 1.0) * per_slope;
        let over = beyond[thin].max(0.0);
        let to_prism = (beside * beside + over * over).sqrt().max(LEAST);
        let is_beside = R::select(beside.gt(0.0), to_prism, distance).gt(distance + 1e-9);
        let of_beside = beside / to_prism;
        for i in 0..3 {
            let of_over = if i == thin { over / to_prism } else { zero };
            let by_radius = -(shares[i] * per_slope * of_beside + of_over * radii[i]);
            normal[i] = R::select(is_beside, (rises[i] * run * of_beside + of_over).copysign(p[i]), normal[i]);
            slopes[RADII + i] = R::select(is_beside, by_radius, slopes[RADII + i]);
        }
        for i in 0..2 {
            let slope = if i == exponent { by_exponent * per_slope * of_beside } else { zero };
            slopes[EXPONENTS + i] = R::select(is_beside, slope, slopes[EXPONENTS + i]);
        }
        (R::select(is_beside, to_prism, distance), normal)
    }

    /// The same through the taper, which is held at its ends' widths beyond them.
    ///
    /// Here and in `bent`, the inner distance is called in one place. Each call would be a whole inlined copy.
    #[inline(always)]
    fn tapered<R: Real, const GAUGE: bool>(&self, [x, y, z]: [R; 3], slopes: &mut [R; PARAMETERS]) -> (R, [R; 3]) {
        let rates = self.form.taper;
        let end = self.form.radii.z;
        let height = z.min(end).max(-end);
        let mut per_x = x.splat(1.0);
        let mut per_y = per_x;
        if self.freedom.taper {
            per_x = (height * rates.x + 1.0).recip();
            per_y = (height * rates.y + 1.0).recip();
        }
        let (distance, [u, v, w]) = self.plain::<R, GAUGE>([x * per_x, y * per_y, z], slopes);
        if !self.freedom.taper {
            return (distance, [u, v, w]);
        }
        let by_x = -u * x * per_x * per_x;
        let by_y = -v * y * per_y * per_y;
        slopes[TAPER] = by_x * height;
        slopes[TAPER + 1] = by_y * height;
        (distance, [u * per_x, v * per_y, R::select(z.abs().lt(end), w + by_x * rates.x + by_y * rates.y, w)])
    }

    /// The same through the bend b. With g = 1 - b·p and h = √(g² + |b|²z²), the straight point is
    /// (x - m bₓ, y - m bᵧ, atan2(|b| z, g) / |b|), where m = z² / (g + h). All that is smooth at b = 0.
    #[inline(always)]
    fn bent<R: Real, const GAUGE: bool>(&self, [x, y, z]: [R; 3], slopes: &mut [R; PARAMETERS]) -> (R, [R; 3]) {
        let b = self.form.bend;
        let mut straight = [x, y, z];
        let mut bend = None;
        if self.freedom.bend {
            let curvature = b.norm().max(1e-4);
            let g = -(x * b.x + y * b.y) + 1.0;
            let across = z * curvature;
            let h = (g * g + across * across + LEAST).sqrt();
            let m = z * z / (g + h).max(LEAST);
            straight = [x - m * b.x, y - m * b.y, across.atan2(g) * curvature.recip()];
            bend = Some(BendTerms { curvature, g, per_h: h.recip(), m });
        }
        let (distance, [u, v, w]) = self.tapered::<R, GAUGE>(straight, slopes);
        let Some(BendTerms { curvature, g, per_h, m }) = bend else { return (distance, [u, v, w]) };
        let by_m = -(u * b.x + v * b.y);
        let per_square = per_h * per_h;
        let by_g = -(by_m * m * per_h + w * z * per_square);
        let by_square = w * (z * g * per_square - straight[2]) * curvature.powi(-2) - by_m * m * m * per_h;
        slopes[BEND] = by_square * b.x - m * u - by_g * x;
        slopes[BEND + 1] = by_square * b.y - m * v - by_g * y;
        (distance, [u - by_g * b.x, v - by_g * b.y, by_m * z * per_h + w * g * per_square])
    }

    #[inline(always)]
    pub(super) fn distance<R: Real>(&self, point: [R; 3]) -> (R, [R; PARAMETERS]) {
        let p = affine(&self.to_local, point, &self.shift);
        let mut slopes = [point[0].splat(0.0); PARAMETERS];
        let (mut distance, mut normal) = self.bent::<R, false>(p, &mut slopes);
        if self.freedom != Freedom::NONE {
            // Far from the surface the stretch of the deformation says little, and must not bring a point near.
            let stretch = (dot(normal, normal) + LEAST).sqrt().min(4.0).recip();
            distance = distance * stretch;
            normal = [normal[0] * stretch, normal[1] * stretch, normal[2] * stretch];
            for i in RADII..PARAMETERS {
                slopes[i] = slopes[i] * stretch;
            }
        }
        by_pose(p, normal, &mut slopes);
        (distance, slopes)
    }

    /// G - 1 and its derivatives, at a point `p` in the form's own frame.
    #[inline(always)]
    pub(super) fn local_gauge<R: Real>(&self, p: [R; 3]) -> (R, [R; PARAMETERS]) {
        let mut slopes = [p[0].splat(0.0); PARAMETERS];
        let (gauge, gradient) = self.bent::<R, true>(p, &mut slopes);
        by_pose(p, gradient, &mut slopes);
        (gauge, slopes)
    }
}

/// Fills in the derivatives by translation and rotation, for a field with `gradient` at `p`.
#[inline(always)]
fn by_pose<R: Real>(p: [R; 3], gradient: [R; 3], slopes: &mut [R; PARAMETERS]) {
    for i in 0..3 {
        slopes[i] = -gradient[i];
        slopes[3 + i] = gradient[(i + 1) % 3] * p[(i + 2) % 3] - gradient[(i + 2) % 3] * p[(i + 1) % 3];
    }
}
