use std::{array::from_fn, fmt, sync::Arc};

use formwork_core::{
    Aabb, Column, Description, Enclosure, Interval, Kind, Packet, Point, Pruned, Region, Sample, Shape, Side, Solid,
    Vector, derive_solid, description::Data, nalgebra::Matrix3,
};

use super::{
    Volume,
    cell::Trilinear,
    pyramid::{FINEST, Pyramid, hull},
    survey::Survey,
};

/// The solid on one side of a level in a [`Volume`], between whose samples it interpolates trilinearly.
///
/// A layer of background, the outermost value on the other side of the level, closes it at the volume's border. A sample
/// that equals the level is outside, and an infinite one counts as the outermost value on its side. The field is the difference from the level, over the mean slope at the surface, so
/// near there it is about a distance.
///
/// ```
/// use formwork_blobby::Volume;
/// use formwork_core::{Ray, Solid, Vector};
///
/// let speck = Volume::new([3, 1, 1], [0.0, 1.0, 0.0])?.above(0.5)?;
/// let span = speck.spans(&Ray::new([-5.0, 0.0, 0.0], Vector::x())?).next().expect("the ray meets the speck");
/// assert!((span.enter - 5.5).abs() < 1e-9 && (span.exit - 6.5).abs() < 1e-9);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone)]
pub struct LevelSet {
    pub(super) volume: Volume,
    level: f64,
    /// The field at a sample is this times the sample's excess over the level.
    factor: f64,
    /// The field at a sample that equals the level.
    tie: f64,
    /// The field where a sample is missing, off the grid, or infinitely far outside.
    background: f64,
    /// The field where a sample is infinitely far inside.
    deepest: f64,
    /// Places are counted in cells from the layer of background, so there are this many cells.
    pub(super) cells: [usize; 3],
    pub(super) to_cells: Matrix3<f64>,
    spacing: Vector,
    /// The most by which slanted axes steepen the field.
    skew: f64,
    /// The cells that may hold some of the solid.
    pub(super) occupied: Aabb,
    pub(super) pyramid: Arc<Pyramid>,
}

impl LevelSet {
    pub(super) fn new(volume: Volume, level: f64, sign: f64) -> Self {
        /// A sample that equals the level is moved outside by this share of the mean step, so that a plateau at the
        /// level is not all surface.
        const LIFT: f64 = 1.0 / 1024.0;
        let spacing = volume.spacing();
        let unit_axes = volume.axes * Matrix3::from_diagonal(&spacing.map(f64::recip));
        let from_unit = unit_axes.try_inverse().expect("the volume checked its axes");
        let heights = volume.range.map_or(Interval::ZERO, |range| (range - level) * sign);
        let tallest = Some(heights.magnitude()).filter(|&height| height > 1e-200).unwrap_or(1.0);
        let (blocks, crossings) = Survey { volume: &volume, level, sign }.run();
        let (rise, slope) = match crossings.count {
            0.0 => (tallest, tallest / spacing.min()),
            // An edge that is crossed has two thirds of the slope, on average.
            count => (crossings.rise / count, 1.5 * crossings.slope / count),
        };
        let scale = slope.max(1e-20 * tallest / spacing.min()).recip();
        let mut solid = Self {
            level,
            factor: sign * scale,
            tie: LIFT * rise * scale,
            background: scale * if heights.high() > 0.0 { heights.high() } else { tallest },
            deepest: scale * if heights.low() < 0.0 { heights.low() } else { -tallest },
            cells: volume.sizes.map(|size| size + 1),
            to_cells: Matrix3::from_diagonal(&spacing.map(f64::recip)) * from_unit,
            spacing,
            skew: (from_unit * from_unit.transpose()).abs().row_sum().max().sqrt(),
            occupied: crossings.inside.grown(1.0),
            pyramid: Arc::default(),
            volume,
        };
        solid.pyramid = Arc::new(Pyramid::new(blocks.mapped(|block, heights| solid.block_range(block, heights))));
        solid
    }

    /// The range of the field in one of the pyramid's finest blocks, whose samples have this range of heights.
    fn block_range(&self, block: [usize; 3], [low, high]: [f64; 2]) -> [f64; 2] {
        let [least, most] = [low, high].map(|height| height * self.factor.abs());
        let [least, most] = if low == 0.0 && high == 0.0 {
            [self.tie; 2]
        } else if low == 0.0 || low.is_nan() {
            let last = [0, 1, 2].map(|i| self.cells[i].min((block[i] + 1) << FINEST));
            return hull(block.map(|i| i << FINEST), last, |at| [self.node(at); 2]);
        } else if low < 0.0 && high >= 0.0 {
            [least, most.max(self.tie)]
        } else {
            [least, most]
        };
        match self.volume.is_at_border(block) {
            true => [least.min(self.background), most.max(self.background)],
            false => [least, most],
        }
    }

    /// The field at a sample, which is NaN if it is missing.
    #[inline(always)]
    pub(super) fn field_at(&self, sample: f64) -> f64 {
        let field = self.factor * (sample - self.level);
        let field = if field < self.background { field } else { self.background };
        let field = if field > self.deepest { field } else { self.deepest };
        if sample == self.level { self.tie } else { field }
    }

    #[inline(always)]
    fn node(&self, [i, j, k]: [usize; 3]) -> f64 {
        let sample = self.volume.get([i.wrapping_sub(1), j.wrapping_sub(1), k.wrapping_sub(1)]);
        sample.map_or(self.background, |sample| self.field_at(sample))
    }

    #[inline(always)]
    pub(super) fn corners(&self, [i, j, k]: [usize; 3]) -> [f64; 8] {
        let mut values = [0.0; 8];
        (0..8).for_each(|corner| {
            values[corner] = self.node([i + (corner & 1), j + (corner >> 1 & 1), k + (corner >> 2)])
        });
        values
    }

    #[inline(always)]
    pub(super) fn place(&self, point: Point) -> Vector {
        (self.to_cells * (point - self.volume.origin)).add_scalar(1.0)
    }

    /// The cell that is nearest to `place`.
    #[inline(always)]
    pub(super) fn cell_at(&self, place: Vector) -> [usize; 3] {
        let [x, y, z] = self.cells;
        [(place.x as usize).min(x - 1), (place.y as usize).min(y - 1), (place.z as usize).min(z - 1)]
    }

    /// The function in the cell nearest to `point`, the nearest place in that cell, and the way on to `point`.
    #[inline(always)]
    fn locate(&self, point: Point) -> (Trilinear, Vector, Vector) {
        let place = self.place(point);
        let cell = self.cell_at(place);
        let offset = place - Vector::new(cell[0] as f64, cell[1] as f64, cell[2] as f64);
        let within = offset.map(|x| x.clamp(0.0, 1.0));
        (Trilinear::new(self.corners(cell)), within, offset - within)
    }

    /// Exact bounds over a box of few cells. The extremes are at the corners of the parts that the cells have of it.
    fn scan(&self, places: &Aabb, low: [usize; 3], counts: [usize; 3]) -> Enclosure {
        let strides = [1, counts[0], counts[0] * counts[1]];
        let total = counts.iter().product();
        let mut values = [0.0; MOST_SCANNED];
        let indices =
            || (0..counts[2]).flat_map(|k| (0..counts[1]).flat_map(move |j| (0..counts[0]).map(move |i| [i, j, k])));
        values
            .iter_mut()
            .zip(indices())
            .for_each(|(value, [i, j, k])| *value = self.node([low[0] + i, low[1] + j, low[2] + k]));
        let first = Trilinear::new(from_fn(|corner| values[corner]));
        let mut rises = Vector::zeros();
        for axis in 0..3 {
            let step = strides[axis];
            let last = counts[axis] - 1;
            let [from, to] =
                [places.low(), places.high()].map(|end| (end[axis] - low[axis] as f64).clamp(0.0, last as f64));
            for slab in values[..total].chunks_exact_mut(step * (last + 1)) {
                rises[axis] =
                    slab.iter().zip(&slab[step..]).fold(rises[axis], |most: f64, (a, b)| most.max((a - b).abs()));
                for i in 0..step {
                    let a = slab[i];
                    let b = slab[i + step];
                    let c = slab[i + (last - 1) * step];
                    let d = slab[i + last * step];
                    slab[i] = a + (b - a) * from;
                    slab[i + last * step] = d + (c - d) * (last as f64 - to);
                }
            }
        }
        let range = values[..total].iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[a, b], &x| [a.min(x), b.max(x)]);
        let bounds = Enclosure::new(Interval::new(range[0], range[1])).with_slope(self.slope(rises));
        if total > 8 {
            return bounds;
        }
        let [near, far] = [0.0, 1.0].map(|x| Vector::from(first.mixed_derivatives(Vector::repeat(x))).abs());
        let mixed_derivatives = near.sup(&far).component_mul(&self.spacing) / self.spacing.product();
        bounds.with_hessian(Interval::around(
            0.0,
            std::f64::consts::SQRT_2 * mixed_derivatives.norm() * self.skew * self.skew,
        ))
    }

    /// The greatest slope of a field that rises by at most `rises` over a cell.
    fn slope(&self, rises: Vector) -> f64 {
        self.skew * rises.component_div(&self.spacing).norm()
    }
}

const MOST_SCANNED: usize = 216;

impl fmt::Debug for LevelSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} {} {}", self.volume, if self.factor < 0.0 { "above" } else { "below" }, self.level)
    }
}

const KIND: Kind = Kind::built_in("samples", |it| {
    let axes = Matrix3::from(it.get::<[[f64; 3]; 3]>("axes")?);
    let volume =
        Volume::clone(&*it.get::<Arc<Volume>>("volume")?).with_axes(axes)?.with_origin(it.get::<Point>("origin")?)?;
    let level = it.get("level")?;
    Ok(Shape::new(if it.get("below")? { volume.below(level)? } else { volume.above(level)? }))
});

/// Beyond the layer of background, the field grows with the distance from it.
impl Solid for LevelSet {
    derive_solid!(interval from prune, bounds_at from bounds_under);

    fn describe(&self) -> Option<Description> {
        let volume = &self.volume;
        let surface = Description::new(KIND).with("level", self.level).with("below", self.factor > 0.0);
        let placed = surface.with("origin", volume.origin).with("axes", <[[f64; 3]; 3]>::from(volume.axes));
        Some(placed.with("volume", Data::new(volume.clone())).with_samples(self.clone()))
    }

    fn value(&self, point: Point) -> f64 {
        let (cell, within, beyond) = self.locate(point);
        cell.value(within) + beyond.component_mul(&self.spacing).norm()
    }

    fn sample(&self, point: Point) -> Sample {
        let (cell, within, beyond) = self.locate(point);
        let way = beyond.component_mul(&self.spacing);
        let rises =
            way.try_normalize(0.0).map_or_else(|| cell.gradient(within), |unit| unit.component_mul(&self.spacing));
        Sample { value: cell.value(within) + way.norm(), gradient: self.to_cells.tr_mul(&rises) }
    }

    fn prune(&self, region: &Region, _: Interval) -> Pruned {
        let half = Vector::from_fn(|i, _| region.reach(&self.to_cells.row(i).transpose()));
        let places = Aabb::around(self.place(region.center()), half);
        let [low, high] = [places.low(), places.high()].map(|corner| self.cell_at(corner.coords));
        let counts = from_fn(|i| high[i].saturating_sub(low[i]) + 2);
        let bounds = if counts.iter().map(|&count| count as f64).product::<f64>() <= MOST_SCANNED as f64 {
            self.scan(&places, low, counts)
        } else {
            let range = self.pyramid.range(low, high);
            Enclosure::new(range).with_slope(self.slope(Vector::repeat(range.width())))
        };
        let beyond = [0, 1, 2].map(|i| {
            let middle = self.cells[i] as f64 / 2.0;
            (((places.intervals()[i] - middle).abs() - middle).max(Interval::ZERO) * self.spacing[i]).square()
        });
        match (beyond[0] + beyond[1] + beyond[2]).map(f64::sqrt) {
            distance if distance.high() == 0.0 => bounds.into(),
            distance => Enclosure::new(bounds.values() + distance).with_slope(bounds.slope().max(self.skew)).into(),
        }
    }

    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        let margin = self.spacing.map(|spacing| (level - self.background).max(0.0) / spacing);
        let everything = Aabb::new(-margin, Vector::from(self.cells.map(|count| count as f64)) + margin);
        let places = if level <= 0.0 { self.occupied } else { everything };
        let around = places.mapped(&(linear * self.volume.axes));
        let shift = self.volume.axes.column_sum();
        let shift = linear * (self.volume.origin.coords - shift);
        Aabb::new(around.low() + shift, around.high() + shift)
    }

    fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        (0..rays.len()).for_each(|lane| t[lane] = self.next_on(side, rays, lane, t[lane].max(-f64::MAX)));
    }
}
