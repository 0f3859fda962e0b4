//! Blobs, by Muraki's method: from one source, the one whose split lowers the energy most is split, again and again.

mod energy;

use energy::{Energy, Field, Targets};
use formwork_blobby::Source;
use formwork_core::{Aabb, Cancelled, ParameterError, Point, Progress, Random, Vector, parallel};

use crate::{
    frame::Frame,
    scan::{self, principal_axes},
    solver::{Effort, minimize},
};

/// The greatest decay, with lengths in units of the cloud's radius. Smaller sources would fit the noise.
const SHARPEST: f64 = 36.0;
/// This many sources are halved for each split, and this many get a small child.
const TRIES: usize = 4;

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

    fn stepped(&self, &[x, y, z, strength, decay]: &[f64; 5]) -> Self {
        Self {
            center: self.center + Vector::new(x, y, z) / self.decay.sqrt(),
            strength: self.strength + strength,
            decay: (self.decay * decay.clamp(-1.0, 1.0).exp()).clamp(0.05, SHARPEST),
        }
    }

    pub(crate) fn to_source(self, frame: Frame) -> Result<Source, ParameterError> {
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
        strongest = if value > strongest.0 { (value, index) } else { strongest };
    }
    (((sum - 1.0).abs() / gradient.norm()).min(100.0), strongest.1)
}

/// Places that are plainly outside, with 1, or plainly inside, with -1: on a grid, and along the normals.
fn probes(points: &[Point], normals: &[Vector]) -> Vec<(Point, f64)> {
    const SIDE: usize = 14;
    let index = scan::index(points);
    let around = Aabb::from_points(points.iter().copied()).grown(1.0);
    let place = |at: usize| {
        Vector::from([at % SIDE, at / SIDE % SIDE, at / SIDE / SIDE].map(|i| (i as f64 + 0.5) / SIDE as f64))
    };
    let grid = (0..SIDE.pow(3)).map(|at| around.low() + around.size().component_mul(&place(at)));
    let beside = points
        .iter()
        .zip(normals)
        .take(300)
        .flat_map(|(point, normal)| [-0.15, 0.15, 0.35].map(|by| point + normal * by));
    let judge = |probe: Point| {
        let near = index.nearest_few(probe, 4);
        let gap = near[0].1.sqrt();
        let cosines = near.iter().map(|&(i, square)| normals[i].dot(&(probe - points[i])) / square.sqrt());
        match cosines.sum::<f64>() / near.len() as f64 {
            _ if gap < 0.12 => None,
            cosine if cosine > -0.1 && gap > 0.3 || cosine > 0.7 => Some((probe, 1.0)),
            cosine => (cosine < -0.8 && gap < 0.2).then_some((probe, -1.0)),
        }
    };
    grid.chain(beside).filter_map(judge).collect()
}

/// Drops the points whose neighbours are far, such as those that a scanner leaves between an edge and what is behind it.
fn without_strays(points: Vec<Point>) -> Vec<Point> {
    const RANK: usize = 8;
    const STRAY: f64 = 1.7;
    let index = scan::index(&points);
    let limit = (STRAY * scan::spacing(&points, &index, RANK)).powi(2);
    let is_near =
        |point: &&Point| index.nearest_few(**point, RANK + 1).last().is_some_and(|farthest| farthest.1 <= limit);
    points.iter().filter(is_near).copied().collect()
}

struct Search<'a> {
    points: &'a [Point],
    targets: Targets,
}

impl Search<'_> {
    fn descend(&self, rest: Field, blobs: Vec<Blob>, iterations: usize, tolerance: f64) -> (Vec<Blob>, f64, bool) {
        let mut energy = Energy { targets: &self.targets, rest, blobs };
        let (cost, converged) = minimize(&mut energy, Effort { iterations, tolerance });
        (energy.blobs, cost, converged)
    }

    /// Tries to split each of the sources that bear most of the error, and keeps the best split.
    fn split(&self, blobs: &mut Vec<Blob>, cost: f64) {
        let field = self.targets.with(&self.targets.nothing(), blobs);
        let errors = self.targets.errors(&field);
        let index = scan::index(self.points);
        let burden =
            |blob: &Blob| self.points.iter().zip(&errors).map(|(&p, error)| blob.at(p).abs() * error).sum::<f64>();
        let mut order = Vec::from_iter(blobs.iter().map(burden).zip(0..));
        order.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut tries = Vec::new();
        for &(_, parent) in order.iter().take(TRIES) {
            let blob: Blob = blobs[parent];
            let way = principal_axes(self.points.iter().map(|&p| (p, blob.at(p).abs()))).1
                * Vector::z()
                * (0.3 / blob.decay.sqrt());
            let half = |way: Vector| Blob {
                center: blob.center + way,
                strength: 0.6 * blob.strength,
                decay: 1.15 * blob.decay,
            };
            tries.push((parent, [half(way), half(-way)]));
        }
        // A child may also be small, of either sign, and stand where the error is.
        let patches = self
            .points
            .iter()
            .take(256)
            .map(|&point| (index.nearest_few(point, 12).iter().map(|n| errors[n.0]).sum::<f64>(), point));
        let mut patches = Vec::from_iter(patches);
        let mut chosen = Vec::<Point>::new();
        patches.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, center) in patches {
            if chosen.len() < TRIES && chosen.iter().all(|other| (other - center).norm() > 0.3) {
                let parent = assign(blobs, center).1 as usize;
                let lack = 1.0 - blobs.iter().map(|blob| blob.at(center)).sum::<f64>();
                tries.push((parent, [blobs[parent], Blob { center, strength: lack, decay: 16.0 }]));
                chosen.push(center);
            }
        }
        let outcomes = parallel::map(tries, |(parent, children)| {
            let mut rest = field.clone();
            self.targets.add(&mut rest, &blobs[parent], -1.0);
            (parent, self.descend(rest, children.to_vec(), 10, 1e-3 * cost))
        });
        if let Some((parent, (children, ..))) = outcomes.into_iter().min_by(|a, b| a.1.1.total_cmp(&b.1.1)) {
            blobs[parent] = children[0];
            blobs.push(children[1]);
        }
    }
}

/// `count` sources, or one for each five points if that is fewer. Also tells whether the last descent came to rest.
pub(crate) fn fit(points: &[Point], count: usize, progress: &Progress) -> Result<(Vec<Blob>, bool), Cancelled> {
    /// In units of the cloud's radius. No sum of a few sources could reach points beyond this.
    const FAR: f64 = 12.0;
    let points = Vec::from_iter(points.iter().copied().filter(|point| point.coords.norm() < FAR));
    let points = Vec::from_iter(scan::thin(&points, (25 * count).max(2000)).into_iter().map(|index| points[index]));
    let mut points = without_strays(points);
    let mut random = Random::new(0);
    (1..points.len()).for_each(|i| points.swap(i, random.below(i + 1)));
    let normals = scan::normals(&points, None);
    let count = count.min(points.len() / 5).max(1);
    let search = Search { points: &points, targets: Targets::new(&points, &normals, &probes(&points, &normals)) };
    let mean = |vectors: &mut dyn Iterator<Item = Vector>| vectors.sum::<Vector>() / points.len() as f64;
    let center = mean(&mut points.iter().zip(&normals).map(|(point, normal)| point.coords - normal * 0.5)).into();
    let first = vec![Blob { center, strength: std::f64::consts::E, decay: 1.0 }];
    let (mut blobs, mut cost, _) = search.descend(search.targets.nothing(), first, 30, 0.0);
    let mut refitted = 1;
    while blobs.len() < count {
        search.split(&mut blobs, cost);
        // Moving all the sources costs their number squared, so it is done ever more seldom.
        if blobs.len() > refitted + refitted / 12 {
            (blobs, cost, _) = search.descend(search.targets.nothing(), blobs, 5, 2e-3 * cost);
            refitted = blobs.len();
        }
        progress.report(0.8 * (blobs.len() as f64 / count as f64).powi(2))?;
    }
    let (blobs, _, converged) = search.descend(search.targets.nothing(), blobs, 40, 2e-3 * cost);
    Ok((blobs, converged))
}
