//! Rays from one point, gathered by direction into nested bundles.

use formwork_core::simd::Real;

use crate::block::morton;

/// The rays in a bundle of level 0.
const RAYS: usize = 8;
/// The bundles in one of the next level.
const PARTS: usize = 4;

/// A ray whose main axis is known. All is in cells.
#[derive(Clone, Copy, Default)]
pub(super) struct AxialRay {
    /// How far it goes along each of the other axes for a step along the main one: from -1 to 1.
    pub(super) slopes: [f64; 2],
    /// How far it goes along the main one.
    pub(super) reach: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Bundle {
    /// The bounds of the slopes.
    pub(super) low: [f64; 2],
    pub(super) high: [f64; 2],
    pub(super) longest: AxialRay,
}

impl Bundle {
    #[inline(always)]
    fn of(ray: &AxialRay) -> Self {
        Self { low: ray.slopes, high: ray.slopes, longest: *ray }
    }

    /// The bundle of all the `parts`, of which there is at least one.
    #[inline(always)]
    fn around<T>(parts: &[T], bundle: impl Fn(&T) -> Self) -> Self {
        let Self { mut low, mut high, longest: AxialRay { mut reach, .. } } = bundle(&parts[0]);
        let mut longest = 0;
        for (index, part) in parts.iter().map(&bundle).enumerate() {
            for i in 0..2 {
                low[i] = Real::min(low[i], part.low[i]);
                high[i] = Real::max(high[i], part.high[i]);
            }
            longest = std::hint::select_unpredictable(part.longest.reach > reach, index, longest);
            reach = Real::max(reach, part.longest.reach);
        }
        Self { low, high, longest: bundle(&parts[longest]).longest }
    }

    /// The width at a distance of 1.
    #[inline]
    pub(super) fn spread(&self) -> f64 {
        (self.high[0] - self.low[0]).max(self.high[1] - self.low[1])
    }
}

#[derive(Clone, Copy)]
pub(super) struct BundleId {
    pub(super) level: usize,
    index: usize,
}

/// The rays in Morton order of their slopes, and the bounds of ever longer runs of them.
pub(super) struct Bundles {
    rays: Vec<AxialRay>,
    levels: Vec<Vec<Bundle>>,
}

impl Bundles {
    /// It is `None` if there are no rays.
    pub(super) fn new(rays: &[AxialRay]) -> Option<Self> {
        let rays = sorted(rays, (!rays.is_empty()).then(|| Bundle::around(rays, Bundle::of))?);
        let lowest = rays.chunks(RAYS).map(|run| Bundle::around(run, Bundle::of));
        let above = |level: &Vec<Bundle>| {
            (level.len() > 1).then(|| level.chunks(PARTS).map(|run| Bundle::around(run, |part| *part)).collect())
        };
        let levels = std::iter::successors(Some(lowest.collect()), above).collect();
        Some(Self { rays, levels })
    }

    pub(super) fn root(&self) -> BundleId {
        BundleId { level: self.levels.len() - 1, index: 0 }
    }

    #[inline]
    pub(super) fn get(&self, id: BundleId) -> &Bundle {
        &self.levels[id.level][id.index]
    }

    /// Those of a bundle above level 0.
    #[inline]
    pub(super) fn parts(&self, BundleId { level, index }: BundleId) -> impl Iterator<Item = BundleId> + use<> {
        let end = self.levels[level - 1].len().min(PARTS * (index + 1));
        (PARTS * index..end).map(move |index| BundleId { level: level - 1, index })
    }

    /// Those of a bundle of level 0.
    #[inline]
    pub(super) fn rays(&self, id: BundleId) -> impl Iterator<Item = &AxialRay> {
        self.rays[RAYS * id.index..].iter().take(RAYS)
    }
}

/// A counting sort, on a square grid over the slopes of `all` with a few rays in each cell.
fn sorted(rays: &[AxialRay], all: Bundle) -> Vec<AxialRay> {
    let depth = ((rays.len() / 2).max(1).ilog2() / 2).min(10);
    let last = (1 << depth) - 1;
    let scale = f64::from(last + 1) / all.spread();
    let key = |ray: &AxialRay| morton([0, 1].map(|i| (((ray.slopes[i] - all.low[i]) * scale) as u32).min(last)), depth);
    let keys = Vec::from_iter(rays.iter().map(|ray| key(ray) as u32));
    let mut starts = vec![0u32; 1 << (2 * depth)];
    keys.iter().for_each(|&key| starts[key as usize] += 1);
    starts.iter_mut().fold(0, |sum, start| sum + std::mem::replace(start, sum));
    let mut sorted = vec![AxialRay::default(); rays.len()];
    for (ray, key) in rays.iter().zip(keys) {
        sorted[starts[key as usize] as usize] = *ray;
        starts[key as usize] += 1;
    }
    sorted
}
