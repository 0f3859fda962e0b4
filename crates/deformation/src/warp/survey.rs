//! Measures the second derivatives of a map that does not bound them, by differences on a grid around a solid.
//!
//! The results hold if the map has no feature that fits between the nodes. Near a kink, a jump, a fold or a ripple that
//! the grid does not resolve, nothing is claimed.

use formwork_core::{Aabb, Point, Region, Vector, nalgebra::Matrix3};

use crate::Deformation;

/// The grid's spacing is at most this share of the solid's size, as that of the probes in large triangles is.
const SPACING: f64 = 1.0 / 32.0;
/// The grid reaches this share of the solid's size beyond it. With less, the mesher's blocks at 64 cells stick out.
const MARGIN: f64 = 0.25;
/// These take about 20 ms.
const MAX_NODES: f64 = (1 << 19) as f64;
/// The map is smooth where its fourth differences are at most this share of its second ones. That takes nine nodes to a
/// wave. A kink gives 1 or more.
const ROUGHEST: f64 = 0.5;
/// Such a wave peaks a third higher between two stations than at them.
const SAFETY: f64 = 1.5;

/// The second derivatives of a map around a solid.
pub(super) struct Survey {
    /// The place of the first station. The stations are every second node of the grid.
    origin: Point,
    /// The distance between stations.
    step: f64,
    counts: [usize; 3],
    /// The bound on the inverse's second derivative at each station, with x fastest. It is infinite where the map is rough.
    stations: Vec<f64>,
    /// The greatest second derivative of each coordinate (row) along each axis (column), where the map is smooth.
    pub(super) along_axes: Matrix3<f64>,
}

/// The images of a grid's nodes.
struct Grid {
    images: Vec<Vector>,
    strides: [usize; 3],
    spacing: f64,
}

impl Grid {
    fn second_difference(&self, node: usize, stride: usize) -> Vector {
        self.images[node - stride] + self.images[node + stride] - self.images[node] * 2.0
    }

    /// The greatest fourth difference along an axis, in the cube of eight nodes that starts at `node`. NaN gives infinity.
    fn roughness(&self, node: usize) -> f64 {
        let [x, y, z] = self.strides;
        let mut greatest = 0f64;
        for corner in [0, x, y, x + y, z, x + z, y + z, x + y + z].map(|offset| node + offset) {
            for stride in self.strides {
                let fourth = self.second_difference(corner, 2 * stride) - self.second_difference(corner, stride) * 4.0;
                greatest = greatest.max(fourth.norm_squared().min(f64::INFINITY));
            }
        }
        greatest.sqrt()
    }

    /// The second derivatives along the axes, as columns.
    fn along_axes(&self, node: usize) -> Matrix3<f64> {
        Matrix3::from_columns(&self.strides.map(|stride| self.second_difference(node, stride))) / self.spacing.powi(2)
    }

    /// With K as the inverse of the Jacobian, the inverse's second derivative along d is -K·f″(Kd, Kd). This bounds
    /// its length.
    fn inverse_second_derivative(&self, node: usize) -> Option<f64> {
        let columns = self.strides.map(|stride| self.images[node + stride] - self.images[node - stride]);
        let inverse = (Matrix3::from_columns(&columns) / (2.0 * self.spacing)).try_inverse()?;
        let [xx, yy, zz] = self.strides.map(|stride| inverse * self.second_difference(node, stride));
        let [xy, xz, yz] = [[0, 1], [0, 2], [1, 2]].map(|axes| {
            let [a, b] = axes.map(|axis| self.strides[axis]);
            inverse * (self.second_difference(node, b + a) - self.second_difference(node, b - a)) / 4.0
        });
        let square = |i: usize| {
            let hessian = Matrix3::new(xx[i], xy[i], xz[i], xy[i], yy[i], yz[i], xz[i], yz[i], zz[i]);
            inverse.tr_mul(&(hessian * inverse)).norm_squared()
        };
        Some((square(0) + square(1) + square(2)).sqrt() / self.spacing.powi(2)).filter(|bound| bound.is_finite())
    }
}

/// The indices of a grid with `counts` along the axes, with x fastest.
pub(super) fn indices([across, deep, high]: [usize; 3]) -> impl Iterator<Item = [usize; 3]> + Clone {
    (0..high).flat_map(move |k| (0..deep).flat_map(move |j| (0..across).map(move |i| [i, j, k])))
}

pub(super) fn as_vector(index: [usize; 3]) -> Vector {
    index.map(|i| i as f64).into()
}

impl Survey {
    /// The survey around the finite `bounds`. `None` means that the map's features are too small for a grid.
    pub(super) fn new(map: &dyn Deformation, bounds: &Aabb) -> Option<Self> {
        /// The nodes before the first station, which its differences need. One more follows the last.
        const RIM: usize = 2;
        let size = bounds.size().max();
        let spacing = (SPACING * size).min(0.5 * map.feature_size());
        let step = 2.0 * spacing;
        let domain = bounds.grown(MARGIN * size);
        let counts = (domain.size() / step).map(|count| count.ceil() + 1.0);
        if !(spacing > 0.0 && 8.0 * counts.product() <= MAX_NODES) {
            return None;
        }
        let counts = [0, 1, 2].map(|axis| counts[axis] as usize);
        let origin = domain.low();
        let first_node = origin - Vector::repeat(RIM as f64 * spacing);
        let nodes @ [across, deep, high] = counts.map(|count| 2 * (count + RIM));
        let mut images = Vec::with_capacity(across * deep * high);
        indices(nodes).for_each(|index| images.push(map.map_point(first_node + as_vector(index) * spacing).coords));
        let grid = Grid { images, strides: [1, across, across * deep], spacing };
        let node_of = |station: [usize; 3]| (0..3).map(|axis| (RIM + 2 * station[axis]) * grid.strides[axis]).sum();

        // A pole in the margin must not set the scale by which a kink in the solid is judged.
        let near = bounds.grown(spacing);
        let within = indices(counts).filter(|&station| near.contains(origin + as_vector(station) * step));
        let typical = within.map(|station| grid.along_axes(node_of(station)).norm()).fold(0.0, f64::max);
        let mut along_axes = Matrix3::zeros();
        let measure = |station| {
            let node = node_of(station);
            let own = grid.along_axes(node);
            let rounding = 256.0 * f64::EPSILON * (grid.images[node].amax() + domain.magnitude());
            let is_smooth = grid.roughness(node) <= ROUGHEST * typical.max(own.norm()) * spacing.powi(2) + rounding;
            let Some(bound) = grid.inverse_second_derivative(node).filter(|_| is_smooth) else { return f64::INFINITY };
            along_axes = along_axes.sup(&own.abs());
            SAFETY * bound
        };
        let stations = indices(counts).map(measure).collect();
        Some(Self { origin, step, counts, stations, along_axes: along_axes * SAFETY })
    }

    /// Whether the map is known to be smooth in `aabb`.
    pub(super) fn is_smooth_in(&self, aabb: &Aabb) -> bool {
        self.greatest_in(aabb).is_finite()
    }

    /// The bound on the inverse's second derivative over the image of `aabb`.
    fn greatest_in(&self, aabb: &Aabb) -> f64 {
        let low = ((aabb.low() - self.origin) / self.step).map(f64::floor);
        let high = ((aabb.high() - self.origin) / self.step).map(f64::ceil);
        if !(low >= Vector::zeros() && low <= high && high < as_vector(self.counts)) {
            return f64::INFINITY;
        }
        let [xs, ys, zs] = [0, 1, 2].map(|axis| low[axis] as usize..high[axis] as usize + 1);
        // Numbers that are not negative are in the order of their bits, which are quicker to compare.
        let mut greatest = 0;
        for k in zs {
            for j in ys.clone() {
                let row = &self.stations[(k * self.counts[1] + j) * self.counts[0]..];
                greatest = row[xs.clone()].iter().map(|bound| bound.to_bits()).fold(greatest, u64::max);
            }
        }
        f64::from_bits(greatest)
    }

    /// The bound on the inverse's second derivative over a region of this `radius`. The inverse's linear part takes the
    /// region to `linear`, and the inverse itself takes it into `limit`.
    ///
    /// If the bound over a box keeps the inverse from straying out of that box, it holds.
    pub(super) fn inverse_second_derivative(&self, linear: &Region, limit: &Aabb, radius: f64) -> f64 {
        const TRIES: usize = 4;
        const INFLATION: f64 = 1.5;
        let linear = linear.aabb();
        let mut slack = 0.0;
        for _ in 0..TRIES {
            let bound = self.greatest_in(&linear.grown(slack).intersection(limit));
            let remainder = 0.5 * bound * radius * radius;
            if remainder <= slack || bound.is_infinite() {
                return bound;
            }
            slack = INFLATION * remainder;
        }
        self.greatest_in(limit)
    }
}
