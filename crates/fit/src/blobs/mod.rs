//! Fits blobs by Muraki's method: start with one source, and repeatedly make the split that lowers the energy most.

mod energy;

use energy::{Energy, SampledField, Targets};
use formwork_blobby::Source;
use formwork_core::{Aabb, Cancelled, ParameterError, Point, Progress, Random, Vector, parallel};

use crate::{
    frame::CloudFrame,
    scan::{self, principal_axes},
    solver::{StopCriteria, minimize},
};

/// The greatest decay, with lengths in units of the cloud's radius. Smaller sources would fit the noise.
const SHARPEST: f64 = 36.0;
/// The least decay, which keeps a source from spreading into a constant.
const BROADEST: f64 = 0.05;
/// Each split is the best of this many halvings of a source, and this many small new sources. Each try costs a descent.
const TRIES: usize = 4;

/// The source `strength` · exp(-`decay` · r²), in the cloud's normalised frame.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Blob {
    center: Point,
    strength: f64,
    decay: f64,
}

impl Blob {
    fn at(&self, point: Point) -> f64 {
        self.strength * (-self.decay * (point - self.center).norm_squared()).exp()
    }

    /// Its integral, over π^(3/2).
    fn mass(&self) -> f64 {
        self.strength.abs() * self.decay.powf(-1.5)
    }

    /// After a step of the solver. The centre moves in units of the source's width, and the decay by a factor up to e.
    fn stepped(&self, &[x, y, z, strength, decay]: &[f64; 5]) -> Self {
        Self {
            center: self.center + Vector::new(x, y, z) / self.decay.sqrt(),
            strength: self.strength + strength,
            decay: (self.decay * decay.clamp(-1.0, 1.0).exp()).clamp(BROADEST, SHARPEST),
        }
    }

    pub(crate) fn to_source(self, frame: CloudFrame) -> Result<Source, ParameterError> {
        Source::new(frame.to_world(self.center), self.strength, self.decay / (frame.radius * frame.radius))
    }
}

/// The distance of `point` from the surface, to first order, and the index of its strongest source.
pub(crate) fn assign(blobs: &[Blob], point: Point) -> (f64, u32) {
    let mut sum = 0.0;
    let mut gradient = Vector::zeros();
    let mut strongest = (f64::NEG_INFINITY, 0);
    for (blob, index) in blobs.iter().zip(0..) {
        let value = blob.at(point);
        sum += value;
        gradient += (point - blob.center) * (2.0 * blob.decay * value);
        if value > strongest.0 {
            strongest = (value, index);
        }
    }
    // Far from all sources the gradient vanishes, so the distance is capped.
    (((sum - 1.0).abs() / gradient.norm()).min(100.0), strongest.1)
}

/// Points that are plainly outside, with 1, or plainly inside, with -1. They are taken from a grid, and from beside the
/// surface. Lengths are in units of the cloud's radius.
fn probes(points: &[Point], normals: &[Vector]) -> Vec<(Point, f64)> {
    /// The grid's points along each side. A finer grid catches smaller lumps, but the cost grows as the cube.
    const SIDE: usize = 14;
    /// This many points get probes at these offsets along their normals.
    const BESIDE: usize = 300;
    const OFFSETS: [f64; 3] = [-0.15, 0.15, 0.35];
    /// A probe nearer than this to a point is dropped, since it would compete with the fit of the surface.
    const LEAST_GAP: f64 = 0.12;
    let index = scan::index(points);
    let around = Aabb::from_points(points.iter().copied()).grown(1.0);
    let cell_center = |at: usize| {
        Vector::from([at % SIDE, at / SIDE % SIDE, at / SIDE / SIDE].map(|i| (i as f64 + 0.5) / SIDE as f64))
    };
    let grid = (0..SIDE.pow(3)).map(|at| around.low() + around.size().component_mul(&cell_center(at)));
    let beside =
        points.iter().zip(normals).take(BESIDE).flat_map(|(point, normal)| OFFSETS.map(|by| point + normal * by));
    let classify = |probe: Point| {
        let near = index.nearest_few(probe, 4);
        let gap = near[0].1.sqrt();
        // The mean cosine is 1 straight in front of the nearest points, and -1 straight behind them.
        let cosines = near.iter().map(|&(i, square)| normals[i].dot(&(probe - points[i])) / square.sqrt());
        let cosine = cosines.sum::<f64>() / near.len() as f64;
        let is_in_front = cosine > 0.7;
        let is_far_and_not_behind = cosine > -0.1 && gap > 0.3;
        // A scan does not show how thick the solid is, so only a probe close behind the surface counts as inside.
        let is_close_behind = cosine < -0.8 && gap < 0.2;
        if gap < LEAST_GAP {
            None
        } else if is_in_front || is_far_and_not_behind {
            Some((probe, 1.0))
        } else {
            is_close_behind.then_some((probe, -1.0))
        }
    };
    grid.chain(beside).filter_map(classify).collect()
}

/// Drops the points whose neighbours are far, such as those that a scanner leaves between an edge and what is behind
/// it.
fn without_strays(points: Vec<Point>) -> Vec<Point> {
    /// A point is judged by the distance to its neighbour of this rank, so that a few strays do not vouch for each
    /// other.
    const RANK: usize = 8;
    /// It is dropped if that is over this many times the median. A lower value also drops the rim of the scan.
    const STRAY: f64 = 1.7;
    let index = scan::index(&points);
    let limit = (STRAY * scan::spacing(&points, &index, RANK)).powi(2);
    let is_near =
        |point: &&Point| index.nearest_few(**point, RANK + 1).last().is_some_and(|farthest| farthest.1 <= limit);
    points.iter().filter(is_near).copied().collect()
}

/// The points to fit, and the targets that are made from them.
struct BlobSearch<'a> {
    points: &'a [Point],
    targets: Targets,
}

/// Where a run of the solver ended.
struct BlobDescent {
    blobs: Vec<Blob>,
    cost: f64,
    converged: bool,
}

impl BlobSearch<'_> {
    /// Optimises `blobs`, while the `rest` of the field is held fixed.
    fn descend(&self, rest: SampledField, blobs: Vec<Blob>, iterations: usize, tolerance: f64) -> BlobDescent {
        let mut energy = Energy { targets: &self.targets, rest, blobs };
        let (cost, converged) = minimize(&mut energy, StopCriteria { iterations, tolerance });
        BlobDescent { blobs: energy.blobs, cost, converged }
    }

    /// Replaces one source by two. Several such splits are optimised, and the best is kept.
    fn split(&self, blobs: &mut Vec<Blob>, cost: f64) {
        let field = self.targets.field_with(&self.targets.empty_field(), blobs);
        let errors = self.targets.errors(&field);
        let mut tries = self.halvings(blobs, &errors);
        tries.extend(self.additions(blobs, &errors));
        let outcomes = parallel::map(tries, |(parent, children)| {
            let mut rest = field.clone();
            self.targets.add(&mut rest, &blobs[parent], -1.0);
            (parent, self.descend(rest, children.to_vec(), 10, 1e-3 * cost))
        });
        if let Some((parent, best)) = outcomes.into_iter().min_by(|(_, a), (_, b)| a.cost.total_cmp(&b.cost)) {
            blobs[parent] = best.blobs[0];
            blobs.push(best.blobs[1]);
        }
    }

    /// The sources that cover most of the error, each by its index and with two halves to replace it. The halves lie
    /// along the longest axis of the points that it covers.
    fn halvings(&self, blobs: &[Blob], errors: &[f64]) -> Vec<(usize, [Blob; 2])> {
        /// Each half's offset in widths of the parent, and its factors on the strength and the decay. Together the
        /// halves make about the parent's field, so the descent starts near the present cost.
        const OFFSET: f64 = 0.3;
        const STRENGTH: f64 = 0.6;
        const DECAY: f64 = 1.15;
        let covered_error =
            |blob: &Blob| self.points.iter().zip(errors).map(|(&p, error)| blob.at(p).abs() * error).sum::<f64>();
        let mut order = Vec::from_iter(blobs.iter().map(covered_error).zip(0..));
        order.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut tries = Vec::new();
        for &(_, parent) in order.iter().take(TRIES) {
            let blob: Blob = blobs[parent];
            let axes = principal_axes(self.points.iter().map(|&p| (p, blob.at(p).abs())));
            let offset = axes.rotation * Vector::z() * (OFFSET / blob.decay.sqrt());
            let half = |offset: Vector| Blob {
                center: blob.center + offset,
                strength: STRENGTH * blob.strength,
                decay: DECAY * blob.decay,
            };
            tries.push((parent, [half(offset), half(-offset)]));
        }
        tries
    }

    /// Small new sources, of either sign, where the error is greatest. Each is paired with the strongest source there,
    /// which is optimised along with it.
    fn additions(&self, blobs: &[Blob], errors: &[f64]) -> Vec<(usize, [Blob; 2])> {
        /// This many points are considered as centres.
        const CENTERS: usize = 256;
        /// The error is summed over this many neighbours, so that one noisy point does not attract a source.
        const NEIGHBORS: usize = 12;
        /// Centres are this far apart, in units of the cloud's radius, so that the tries do not all mend one place.
        const SEPARATION: f64 = 0.3;
        /// A new source starts a quarter of the cloud's radius wide.
        const DECAY: f64 = 16.0;
        let index = scan::index(self.points);
        let error_near =
            |point: Point| index.nearest_few(point, NEIGHBORS).iter().map(|&(i, _)| errors[i]).sum::<f64>();
        let mut centers = Vec::from_iter(self.points.iter().take(CENTERS).map(|&point| (error_near(point), point)));
        centers.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut chosen = Vec::<Point>::new();
        let mut tries = Vec::new();
        for (_, center) in centers {
            if chosen.len() < TRIES && chosen.iter().all(|other| (other - center).norm() > SEPARATION) {
                let parent = assign(blobs, center).1 as usize;
                // This strength puts the surface through the centre.
                let strength = 1.0 - blobs.iter().map(|blob| blob.at(center)).sum::<f64>();
                tries.push((parent, [blobs[parent], Blob { center, strength, decay: DECAY }]));
                chosen.push(center);
            }
        }
        tries
    }
}

/// `count` sources, or one for each five points if that is fewer. Also tells whether the last descent converged.
pub(crate) fn fit(points: &[Point], count: usize, progress: &Progress) -> Result<(Vec<Blob>, bool), Cancelled> {
    /// In units of the cloud's radius. No sum of a few sources could reach points beyond this.
    const FAR: f64 = 12.0;
    /// The cloud is thinned to this many points for each source, or to `FEWEST_POINTS` if that is more. Each step's
    /// time grows in proportion, and too few points leave a source free to bulge between them.
    const POINTS_PER_SOURCE: usize = 25;
    const FEWEST_POINTS: usize = 2000;
    let points = Vec::from_iter(points.iter().copied().filter(|point| point.coords.norm() < FAR));
    let kept = scan::thin(&points, (POINTS_PER_SOURCE * count).max(FEWEST_POINTS));
    let mut points = without_strays(kept.into_iter().map(|index| points[index]).collect());
    // The normal term and the probes use the first points only, so those must be a fair sample.
    let mut random = Random::new(0);
    for i in 1..points.len() {
        points.swap(i, random.below(i + 1));
    }
    let normals = scan::normals(&points, None);
    let count = count.min(points.len() / 5).max(1);
    let search = BlobSearch { points: &points, targets: Targets::new(&points, &normals, &probes(&points, &normals)) };
    // The first source is a ball of radius 1, centred a little behind the points.
    let behind = points.iter().zip(&normals).map(|(point, normal)| point.coords - normal * 0.5);
    let center = Point::from(behind.sum::<Vector>() / points.len() as f64);
    let first = vec![Blob { center, strength: std::f64::consts::E, decay: 1.0 }];
    let BlobDescent { mut blobs, mut cost, .. } = search.descend(search.targets.empty_field(), first, 30, 0.0);
    let mut refitted = 1;
    while blobs.len() < count {
        search.split(&mut blobs, cost);
        // Refitting all the sources costs their number squared, so it waits until they have grown by a twelfth.
        if blobs.len() > refitted + refitted / 12 {
            BlobDescent { blobs, cost, .. } = search.descend(search.targets.empty_field(), blobs, 5, 2e-3 * cost);
            refitted = blobs.len();
        }
        progress.report(0.8 * (blobs.len() as f64 / count as f64).powi(2))?;
    }
    let BlobDescent { blobs, converged, .. } = search.descend(search.targets.empty_field(), blobs, 40, 2e-3 * cost);
    Ok((blobs, converged))
}
