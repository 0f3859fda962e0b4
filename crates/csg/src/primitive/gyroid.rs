use std::f64::consts::{PI, TAU};

use formwork_core::{
    Aabb, Column, Description, Enclosure, Interval, Kind, Packet, ParameterError, Pruned, Region, Sample, Shape, Side,
    Solid, derive_solid, march, parameter,
    simd::{Operand, Real, splat_all},
};
use nalgebra::Matrix3;

/// The greatest slope of g, and its greatest second derivative.
const G_BOUNDS: [f64; 2] = [1.732_050_807_568_877_4, 2.0];
/// The same for s.
const S_BOUNDS: [f64; 2] = [4.0, 8.0];

/// An endless wall of even thickness around the gyroid. Intersect it with a solid to fill that.
///
/// With x, y and z in radians of the period, the middle of the wall is where
/// g = sin x cos y + sin y cos z + sin z cos x is zero, the usual approximation of Schoen's minimal surface. A wall
/// |g| < c would be 22% thicker in some places than in others, since |∇g|² = 9/4 + s/4 - g², where
/// s = cos 2x cos 2y + cos 2y cos 2z + cos 2z cos 2x. So the field is in proportion to |g| - a - b·s, with a and b such
/// that the faces are half the thickness from the middle. It is no distance.
///
/// The thickness is true to 1%, and to 2.5% in a wall that is thicker than a fifth of the period.
///
/// ```
/// use formwork_core::{Point, Solid};
/// use formwork_csg::{Combine, Cuboid, Gyroid};
///
/// let infill = Cuboid::new([40.0; 3])?.intersection(Gyroid::new(10.0, 0.8)?);
/// // The wall passes through the origin, square to the diagonal.
/// let along_normal = |distance: f64| Point::from([distance / 3f64.sqrt(); 3]);
/// assert!(infill.contains(along_normal(0.39)) && !infill.contains(along_normal(0.41)));
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gyroid {
    period: f64,
    thickness: f64,
    form: Form<f64>,
}

/// The numbers in the formula.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Form<P> {
    /// Radians in a unit of length.
    rate: P,
    /// a and b.
    face: [P; 2],
}

impl<P: Real> Form<P> {
    fn new(period: P, thickness: P) -> Self {
        let share = thickness / period;
        // These are least-squares fits of g against s on surfaces parallel to the middle, over the whole range.
        let factors = [share * -1.78 * share + 1.4987, share * 0.4 * share + 0.0798];
        Self { rate: period.splat(TAU) / period, face: factors.map(|factor| factor * PI * share) }
    }

    /// g and s, with their gradients by the angles.
    #[inline(always)]
    fn waves<R: Real>(&self, p: [R; 3]) -> [(R, [R; 3]); 2]
    where
        P: Operand<R>,
    {
        let mut sin = p;
        let mut cos = p;
        let mut doubled = p;
        for i in 0..3 {
            (sin[i], cos[i]) = (p[i] * self.rate.widen(p[i])).sin_cos();
            doubled[i] = (sin[i] * sin[i]).mul_add(-2.0, 1.0);
        }
        let mut g = (p[0].splat(0.0), p);
        let mut s = g;
        for i in 0..3 {
            let next = (i + 1) % 3;
            let last = (i + 2) % 3;
            g.0 = sin[i].mul_add(cos[next], g.0);
            g.1[i] = cos[i] * cos[next] - sin[last] * sin[i];
            s.0 = doubled[i].mul_add(doubled[next], s.0);
            s.1[i] = sin[i] * cos[i] * (doubled[next] + doubled[last]) * -4.0;
        }
        [g, s]
    }

    #[inline(always)]
    fn wall<R: Real>(&self, [(g, of_g), (s, of_s)]: [(R, [R; 3]); 2]) -> (R, [R; 3])
    where
        P: Operand<R>,
    {
        let [a, b] = splat_all(g, self.face);
        let sign = g.splat(1.0).copysign(g);
        let mut gradient = of_g;
        for i in 0..3 {
            gradient[i] = (of_g[i] * sign - of_s[i] * b) * G_BOUNDS[0].recip();
        }
        ((g.abs() - s.mul_add(b, a)) * self.length().widen(g), gradient)
    }

    /// Turns a change of g into the least distance that it takes.
    #[inline(always)]
    fn length(&self) -> P {
        (self.rate * G_BOUNDS[0]).recip()
    }
}

impl Gyroid {
    /// The wall that repeats after `period` along each axis. Its `thickness` is from 0.001 to 0.3 of the period.
    pub fn new(period: f64, thickness: f64) -> Result<Self, ParameterError> {
        let period = parameter::positive("period", period)?;
        let thickness = parameter::positive("thickness", thickness)?;
        let share = thickness / period;
        // In single precision the ends of the range pass, however the quotient is rounded.
        if !(0.001..=0.3).contains(&(share as f32)) {
            return Err(ParameterError::new("thickness", thickness, "from 0.001 to 0.3 of the period"));
        }
        Ok(Self { period, thickness, form: Form::new(period, thickness) })
    }

    /// The length after which the wall repeats.
    pub fn period(&self) -> f64 {
        self.period
    }

    /// From one face of the wall to the other.
    pub fn thickness(&self) -> f64 {
        self.thickness
    }

    #[inline(always)]
    fn field<R: Real>(&self, p: [R; 3]) -> (R, [R; 3]) {
        self.form.wall(self.form.waves(p))
    }
}

const KIND: Kind = Kind::built_in("gyroid", |it| Ok(Shape::new(Gyroid::new(it.get("period")?, it.get("thickness")?)?)))
    .with_formula(|it, p| {
        let form = Form::new(it.number("period")?, it.number("thickness")?);
        Ok(form.wall(form.waves(p)).0.into())
    });

impl Solid for Gyroid {
    derive_solid!(evaluation from field, interval from prune, bounds_at from bounds_under);

    fn prune(&self, region: &Region, _: Interval) -> Pruned {
        let waves = self.form.waves(region.center().into());
        let [a, b] = self.form.face;
        let angles = Region::new(region.center(), region.axes() * self.form.rate, region.slack() * self.form.rate);
        let near = |wave: (f64, [f64; 3]), range: Interval, [slope, bend]: [f64; 2]| {
            let anywhere = Enclosure::new(range).with_slope(slope).with_hessian(Interval::around(0.0, bend));
            anywhere.narrowed(&angles, &Sample::from(wave))
        };
        let g = near(waves[0], Interval::around(0.0, 1.5), G_BOUNDS);
        let s = near(waves[1], Interval::new(-1.0, 3.0), S_BOUNDS);
        let bend = (G_BOUNDS[1] + b * S_BOUNDS[1]) * self.form.rate / G_BOUNDS[0];
        // The middle of the wall is a kink.
        let hessian = Interval::new(-bend, if g.values().contains(0.0) { f64::INFINITY } else { bend });
        Enclosure::new((g.values().abs() - s.values() * b - a) * self.form.length())
            .with_slope((g.slope() + b * s.slope()) / G_BOUNDS[0])
            .with_hessian(hessian)
            .narrowed(region, &self.form.wall(waves).into())
            .into()
    }

    fn bounds_under(&self, _: &Matrix3<f64>, _: f64) -> Aabb {
        Aabb::EVERYWHERE
    }

    /// Marching passes over detail that is fine beside the ray's length, so a long ray is taken in growing stretches.
    fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        let mut short = rays.clone();
        let mut from = *t;
        let mut length = 8.0 * self.period;
        *t = Column::splat(f64::INFINITY);
        while (0..rays.len()).any(|lane| from[lane] < rays.far()[lane]) {
            for lane in 0..rays.len() {
                let stop = from[lane] + (length / rays.get(lane).1.norm()).max(rays.gap(from[lane]));
                short.far_mut()[lane] = rays.far()[lane].min(stop);
            }
            let mut arrival = from;
            march(self, &short, side, &mut arrival);
            for lane in 0..rays.len() {
                t[lane] = t[lane].min(arrival[lane]);
                from[lane] = if t[lane].is_finite() { f64::INFINITY } else { from[lane].max(short.far()[lane]) };
            }
            length *= 4.0;
        }
    }

    fn node_count(&self) -> Option<usize> {
        Some(1)
    }

    fn describe(&self) -> Option<Description> {
        Some(Description::new(KIND).with("period", self.period).with("thickness", self.thickness))
    }
}

formwork_core::approx_by_numbers!(Gyroid, |it| [it.period, it.thickness]);

formwork_core::serde_by_fields!(Gyroid, |it| {
    period: f64 = it.period(),
    thickness: f64 = it.thickness(),
} => Self::new(period, thickness)?);
