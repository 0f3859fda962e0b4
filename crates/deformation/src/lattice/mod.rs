//! Free-form deformation.

mod limits;
mod net;
mod preimage;

use std::sync::Arc;

use formwork_core::{
    Aabb, Interval, ParameterError, Point, Vector,
    nalgebra::Matrix3,
    parameter,
    simd::{Real, affine},
};
use limits::Limits;
use net::{MAX_COUNT, Net};

use crate::{
    DeformError, Deformation,
    newton::{self, ForwardMap},
    step::InverseMap,
};

/// A free-form deformation (Sederberg and Parry 1986, "Free-form deformation of solid geometric models").
///
/// The point at the shares (u, v, w) of a box goes to Σ Bᵢ(u) Bⱼ(v) Bₖ(w) Pᵢⱼₖ, where B are the Bernstein polynomials and
/// P the control points. There are 2 to 16 of those along each axis.
///
/// A point outside the box keeps its offset from the nearest point of the box, under the lattice's mean Jacobian. So
/// nothing tears, a lattice whose outer points are at rest moves nothing outside, and an affine one is affine everywhere.
///
/// A lattice is proved to be one-to-one when it is made. One that [folds](DeformError::Folds) is refused. So is one that
/// [turns too far](DeformError::TurnsTooFar), as in a bend or a twist of half a turn from end to end.
///
/// ```
/// use formwork_core::{Aabb, Point, Vector};
/// use formwork_deformation::{Deformation, Lattice};
///
/// let push_the_middle = |[_, _, k]: [usize; 3], rest: Point| if k == 1 { rest + Vector::x() } else { rest };
/// let bow = Lattice::from_fn(Aabb::new([-1.0; 3], [1.0; 3]), [2, 2, 3], push_the_middle)?;
/// assert!((bow.map_point(Point::origin()) - Point::new(0.5, 0.0, 0.0)).norm() < 1e-15);
/// # Ok::<(), formwork_deformation::DeformError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Lattice {
    volume: Arc<Volume>,
}

#[derive(Debug, PartialEq)]
struct Volume {
    bounds: Aabb,
    /// The control points as they were given.
    points: Vec<Point>,
    /// Their mean. The net is measured from it, which keeps the digits of a lattice that is far from the origin.
    middle: Point,
    net: Net,
    /// The greatest coordinate in the net.
    reach: f64,
    /// The mean of the Jacobian over the box.
    mean: Matrix3<f64>,
    mean_inverse: Matrix3<f64>,
    /// The limits of the lattice followed by `mean_inverse`.
    limits: Limits,
}

fn check_counts(counts: [usize; 3]) -> Result<(), ParameterError> {
    for (axis, count) in ["x", "y", "z"].into_iter().zip(counts) {
        parameter::within(&format!("the number of points along {axis}"), count as f64, 2.0, MAX_COUNT as f64)?;
    }
    Ok(())
}

impl Lattice {
    /// The lattice that takes `bounds` to the Bézier volume of `points`, which are indexed along x, y and then z.
    pub fn new<P: Into<Point> + Copy>(bounds: Aabb, points: &[Vec<Vec<P>>]) -> Result<Self, DeformError> {
        let first_layer = points.first().map_or(&[][..], Vec::as_slice);
        let counts = [points.len(), first_layer.len(), first_layer.first().map_or(0, Vec::len)];
        check_counts(counts)?;
        for (i, layer) in points.iter().enumerate() {
            parameter::count(&format!("rows in points[{i}]"), layer.len(), counts[1])?;
            for (j, row) in layer.iter().enumerate() {
                parameter::count(&format!("points in points[{i}][{j}]"), row.len(), counts[2])?;
            }
        }
        Self::from_fn(bounds, counts, |[i, j, k], _| points[i][j][k].into())
    }

    /// The lattice over `bounds` with `counts` points along the axes. `place` takes the index of each, and its place at
    /// rest in an even grid, and gives its new place.
    pub fn from_fn(
        bounds: Aabb,
        counts: [usize; 3],
        mut place: impl FnMut([usize; 3], Point) -> Point,
    ) -> Result<Self, DeformError> {
        check_counts(counts)?;
        parameter::each("the box's size", bounds.size(), parameter::positive)?;
        parameter::each("the box's corner", bounds.low(), parameter::finite)?;
        let mut points = Vec::new();
        for flat in 0..counts.iter().product() {
            let index @ [i, j, k] = [flat / (counts[1] * counts[2]), flat / counts[2] % counts[1], flat % counts[2]];
            let shares = Vector::from_fn(|axis, _| index[axis] as f64 / (counts[axis] - 1) as f64);
            let point = place(index, bounds.low() + bounds.size().component_mul(&shares));
            parameter::each(&format!("points[{i}][{j}][{k}]"), point, parameter::finite)?;
            points.push(point);
        }
        Ok(Self { volume: Arc::new(Volume::new(bounds, counts, points)?) })
    }

    /// The box that the control points deform.
    pub fn bounds(&self) -> Aabb {
        self.volume.bounds
    }

    /// The control points, indexed along x, y and then z.
    pub fn points(&self) -> Vec<Vec<Vec<Point>>> {
        let [_, deep, high] = self.volume.net.counts;
        let rows = |layer: &[Point]| layer.chunks(high).map(<[Point]>::to_vec).collect();
        self.volume.points.chunks(deep * high).map(rows).collect()
    }

    /// Whether it has so many points that a solid is meshed sooner by moving its triangles than by inverting the map.
    pub(crate) fn is_large(&self) -> bool {
        /// With 4 × 4 × 4, the two take about as long on a ball, and the grid gives fewer triangles.
        const FEW: usize = 64;
        self.volume.points.len() > FEW
    }

    /// The image of the nearest part of the lattice's box, plus that of the offsets from there.
    pub(crate) fn image(&self, aabb: &Aabb) -> Aabb {
        let volume = &*self.volume;
        let mut net = volume.net.clone();
        let mut offsets = aabb.intervals();
        for (axis, side) in volume.bounds.intervals().into_iter().enumerate() {
            let nearest = |x: f64| x.clamp(side.low(), side.high());
            let shares = offsets[axis].map(|x| (nearest(x) - side.low()) / side.width());
            net = net.part(axis, shares.low(), shares.high());
            offsets[axis] = offsets[axis].map(|x| x - nearest(x));
        }
        let offsets = Aabb::from_intervals(offsets).mapped(&volume.mean).intervals();
        let ranges = net.ranges();
        let rounding = Interval::around(0.0, 64.0 * f64::EPSILON * volume.reach);
        Aabb::from_intervals([0, 1, 2].map(|i| ranges[i] + offsets[i] + rounding + volume.middle[i]))
    }
}

impl Volume {
    fn new(bounds: Aabb, counts: [usize; 3], points: Vec<Point>) -> Result<Self, DeformError> {
        let size = bounds.size();
        let middle = Point::from(points.iter().map(|point| point.coords).sum::<Vector>() / points.len() as f64);
        let net = Net { counts, points: points.iter().map(|point| point - middle).collect() };
        let reach = net.points.iter().map(Vector::amax).fold(0.0, f64::max);
        let mean = Matrix3::from_columns(&[0, 1, 2].map(|axis| net.derivative(axis, size[axis]).mean()));
        let center = Point::new(0.5, 0.5, 0.5);
        let prove = |jacobian: Matrix3<f64>, includes_beyond: bool| {
            let inverse = jacobian.try_inverse().filter(|it| it.sum().is_finite()).ok_or(center)?;
            Ok((inverse, Limits::of(net.mapped(&inverse), size, includes_beyond)?))
        };
        let in_box = |shares: Point| bounds.low() + size.component_mul(&shares.coords);
        match prove(mean, true) {
            Ok((mean_inverse, limits)) => Ok(Self { bounds, points, middle, net, reach, mean, mean_inverse, limits }),
            Err(beyond) => {
                let at_center =
                    Matrix3::from(net.evaluate(center.into()).1) * Matrix3::from_diagonal(&size.map(f64::recip));
                // The mean tells which way round most of the box is, unless the lattice turns far.
                let fold = prove(at_center, false).err().map(|fold| prove(mean, false).err().unwrap_or(fold));
                Err(match fold {
                    Some(fold) => DeformError::Folds { point: in_box(fold) },
                    None => DeformError::TurnsTooFar { point: in_box(beyond) },
                })
            }
        }
    }
}

/// Images are measured from the middle of the control points, and sources from the box's low corner.
impl<R: Real> ForwardMap<R> for Volume {
    #[inline(always)]
    fn with_jacobian(&self, point: [R; 3]) -> ([R; 3], [[R; 3]; 3]) {
        let size = self.bounds.size();
        let mut shares = point;
        let mut offsets = point;
        for axis in 0..3 {
            let nearest = point[axis].max(0.0).min(size[axis]);
            shares[axis] = nearest * size[axis].recip();
            offsets[axis] = point[axis] - nearest;
        }
        let (mut image, mut columns) = self.net.evaluate(shares);
        let carried = affine(&self.mean, offsets, &Vector::zeros());
        for axis in 0..3 {
            image[axis] = image[axis] + carried[axis];
            let is_beyond = offsets[axis].abs().gt(0.0);
            for i in 0..3 {
                let mean = point[0].splat(self.mean[(i, axis)]);
                columns[axis][i] = R::select(is_beyond, mean, columns[axis][i] * size[axis].recip());
            }
        }
        (image, columns)
    }
}

impl InverseMap for Lattice {
    #[inline(always)]
    fn undo<R: Real, const N: usize>(&self, [x, y, z]: [R; 3], tangents: &mut [[R; 3]; N]) -> [R; 3] {
        let volume = &*self.volume;
        let target = [x - volume.middle.x, y - volume.middle.y, z - volume.middle.z];
        let start = affine(&volume.mean_inverse, target, &(volume.bounds.size() / 2.0));
        let scale = target[0].abs() + target[1].abs() + target[2].abs() + volume.reach;
        let solution = newton::solve(volume, target, start, scale * newton::ACCURACY);
        newton::carry(&solution.inverse, tangents);
        let [x, y, z] = solution.point;
        let low = volume.bounds.low();
        [x + low.x, y + low.y, z + low.z]
    }
}

impl Deformation for Lattice {
    fn map_point(&self, point: Point) -> Point {
        let (image, _) = self.volume.with_jacobian((point - self.volume.bounds.low()).into());
        self.volume.middle + Vector::from(image)
    }

    fn unmap_point(&self, point: Point) -> Point {
        self.undo::<f64, 0>(point.into(), &mut []).into()
    }

    fn jacobian(&self, point: Point) -> Matrix3<f64> {
        let (_, columns) = self.volume.with_jacobian(<[f64; 3]>::from(point - self.volume.bounds.low()));
        columns.into()
    }

    fn feature_size(&self) -> f64 {
        let cells = Vector::from(self.volume.net.counts.map(|count| (count - 1) as f64));
        self.volume.bounds.size().component_div(&cells).min()
    }
}

formwork_core::approx_by_numbers!(
    Lattice,
    |it| formwork_core::value::coordinates(&[&[it.bounds().low(), it.bounds().high()], &it.volume.points[..]].concat())
        .collect::<Vec<_>>(),
    exactly it.volume.net.counts
);

formwork_core::serde_by_fields!(Lattice, |it| {
    bounds: Aabb = it.bounds(),
    points: Vec<Vec<Vec<Point>>> = it.points(),
} => Self::new(bounds, &points)?);
