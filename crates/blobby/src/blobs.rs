use std::{
    fmt,
    sync::{Arc, OnceLock},
};

use formwork_core::{
    Aabb, Bvh, Column, Description, Interval, Kind, ParameterError, Part, Point, Points, Pruned, Region, Sample,
    Samples, Shape, Solid,
    description::{Record, Value},
    nalgebra::Matrix3,
    parallel, parameter,
    part::{Mix, Mixes, Probe},
    simd::WIDTH,
};

use crate::{
    Source, block::Block, color_index::ColorIndex, cutoff::Cutoff, field::Field, oriented_box::OrientedBox,
    shaped::ShapedSource,
};

/// Up to this many blocks and shaped sources, a plain loop beats the index.
pub(crate) const FEW: usize = 8;
/// Pruning over a wide region gives a plain list only up to this many blocks and shaped sources. A longer list makes
/// each value slow, and a lower limit searches the index more often.
const MANY: usize = 256;

/// The solid where the sum of its sources is above a threshold. The field is the threshold less that sum.
///
/// Each source is cut off where it has grown faint. All the cut-offs together change the field by less than 10⁻⁶ of
/// the threshold. An index finds the sources near a point, so a query costs what lies near it. Clones share their data.
///
/// ```
/// use formwork_blobby::{Blobs, Source};
/// use formwork_core::{Point, Solid};
///
/// // With strength e² and decay 2/r², a lone source is a ball of radius r.
/// let atom = Blobs::new(1.0, [Source::new([0.0; 3], 2f64.exp(), 2.0 / (1.5 * 1.5))?])?;
/// assert!(atom.value(Point::new(1.5, 0.0, 0.0)).abs() < 1e-6);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone)]
pub struct Blobs(Arc<Indexed>);

struct Indexed {
    sources: Vec<Source>,
    field: Field,
    /// Over the field's blocks, and then its shaped sources.
    index: Bvh,
    /// The mean half-width of what a source reaches.
    reach: f64,
    bounds: Aabb,
    /// Absent if no source has a part, and in a wide field empty until a colour is asked for.
    color_index: Option<OnceLock<ColorIndex>>,
}

impl Blobs {
    /// The blobs of one or more `sources`, at a positive `threshold`.
    pub fn new(threshold: f64, sources: impl IntoIterator<Item = Source>) -> Result<Self, ParameterError> {
        Self::index(parameter::positive("threshold", threshold)?, Vec::from_iter(sources))
    }

    fn index(threshold: f64, sources: Vec<Source>) -> Result<Self, ParameterError> {
        if sources.is_empty() {
            return Err(ParameterError::new("the number of sources", 0.0, "at least 1"));
        }
        let cutoff = Cutoff::new(threshold, sources.len());
        let significant = sources.iter().filter(|source| cutoff.limit(source.strength()) > 0.0);
        let (round, shaped): (Vec<_>, Vec<_>) = significant.partition(|source| source.shape().is_none());
        let support = |source: &Source| source.reach(&Matrix3::identity(), cutoff.limit(source.strength()));

        // A hierarchy lists neighbours together, which keeps each block small.
        let mut ordered = Vec::with_capacity(round.len());
        Bvh::new(round.iter().map(|source| Aabb::from_points([source.center()])))
            .search(|_| true, |i| ordered.push(round[i]));
        let mut boxes = Vec::new();
        let mut widths = 0.0;
        for group in ordered.chunks(WIDTH).chain(shaped.chunks(1)) {
            let supports = group.iter().map(|source| support(source)).inspect(|aabb| widths += aabb.size().max());
            boxes.push(supports.fold(Aabb::EMPTY, |all, aabb| all.union(&aabb)));
        }
        let reach = 0.5 * widths / (round.len() + shaped.len()).max(1) as f64;
        let blocks = ordered.chunks(WIDTH).map(|group| Block::new(group.iter().copied(), &cutoff)).collect();
        let shaped = shaped.iter().filter_map(|source| ShapedSource::new(source, &cutoff)).collect();
        let field = Field { threshold, cutoff, blocks, shaped };
        let bounds = bounds(&sources, &cutoff, &Matrix3::identity(), threshold);
        let color_index =
            || if field.len() <= FEW { ColorIndex::new(&sources, &cutoff).into() } else { OnceLock::new() };
        let color_index = sources.iter().any(|source| source.part().is_some()).then(color_index);
        Ok(Self(Arc::new(Indexed { sources, field, index: Bvh::new(boxes), reach, bounds, color_index })))
    }

    /// The sum of the sources at the surface.
    pub fn threshold(&self) -> f64 {
        self.0.field.threshold
    }

    /// The sources, in the order given.
    pub fn sources(&self) -> &[Source] {
        &self.0.sources
    }

    /// The field of the sources whose boxes pass `test`.
    #[inline]
    fn select(&self, test: impl FnMut(&Aabb) -> bool) -> Field<&Block, &ShapedSource> {
        let all = &self.0.field;
        let mut blocks = Vec::with_capacity(64);
        let mut shaped = Vec::new();
        self.0.index.search(test, |i| match all.blocks.get(i) {
            Some(block) => blocks.push(block),
            None => shaped.push(&all.shaped[i - all.blocks.len()]),
        });
        Field { threshold: all.threshold, cutoff: all.cutoff, blocks, shaped }
    }

    fn at<const WITH_GRADIENT: bool>(&self, point: Point) -> Sample {
        if self.0.field.len() <= FEW {
            return self.0.field.at::<WITH_GRADIENT>(point);
        }
        self.select(|aabb| aabb.contains(point)).at::<WITH_GRADIENT>(point)
    }

    fn batch<const WITH_GRADIENT: bool>(&self, points: &Points, out: &mut Samples) {
        if self.0.field.len() <= FEW {
            return self.0.field.batch::<WITH_GRADIENT>(points, out);
        }
        let around = Aabb::from_points((0..points.len()).map(|lane| points.get(lane)));
        if around.size().max() <= 4.0 * self.0.reach {
            return self.select(|aabb| aabb.overlaps(&around)).batch::<WITH_GRADIENT>(points, out);
        }
        (0..points.len()).for_each(|lane| out.set(lane, self.at::<WITH_GRADIENT>(points.get(lane))));
    }

    fn reduce(&self, region: &Region, band: Interval, worth: impl Fn(usize) -> bool) -> Pruned {
        let frame = OrientedBox::around(region);
        let around = region.aabb();
        self.select(|aabb| aabb.overlaps(&around) && frame.may_meet(aabb)).reduce(region, &frame, band, worth)
    }
}

/// A box around the image under `linear` of the points where the sum is above `needed`, which is not negative.
/// There, some positive source has kept at least the share of its strength that `needed` is of all positive strength.
fn bounds(sources: &[Source], cutoff: &Cutoff, linear: &Matrix3<f64>, needed: f64) -> Aabb {
    let positive = || sources.iter().filter(|source| source.strength() > 0.0);
    let spread = (positive().map(Source::strength).sum::<f64>() / needed).ln();
    if spread <= 0.0 {
        return Aabb::EMPTY;
    }
    let around = |source: &Source| source.reach(linear, spread.min(cutoff.limit(source.strength())));
    positive().fold(Aabb::EMPTY, |all, source| all.union(&around(source)))
}

const KIND: Kind = Kind::built_in("blobs", |it| {
    let sources: Result<Vec<_>, _> = it.get::<Vec<Record>>("sources")?.iter().map(Source::from_record).collect();
    Ok(Shape::new(Blobs::new(it.get("threshold")?, sources?)?))
});

impl Solid for Blobs {
    fn value(&self, point: Point) -> f64 {
        self.at::<false>(point).value
    }

    fn sample(&self, point: Point) -> Sample {
        self.at::<true>(point)
    }

    fn values(&self, points: &Points, out: &mut Column) {
        let mut samples = Samples::default();
        self.batch::<false>(points, &mut samples);
        *out = *samples.values();
    }

    fn samples(&self, points: &Points, out: &mut Samples) {
        self.batch::<true>(points, out);
    }

    fn interval(&self, region: &Aabb) -> Interval {
        self.reduce(&Region::from(*region), Interval::ALL, |_| false).enclosure.values()
    }

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        if self.0.field.len() <= FEW {
            let bounds_alone = || self.0.field.reduce(region, &OrientedBox::around(region), band, |_| false);
            return if band == Interval::ALL { bounds_alone() } else { self.0.field.prune(region, band) };
        }
        self.reduce(region, band, |kept| kept <= MANY || region.radius() <= self.0.reach)
    }

    fn bounds_at(&self, level: f64) -> Aabb {
        if level == 0.0 { self.0.bounds } else { self.bounds_under(&Matrix3::identity(), level) }
    }

    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        match self.threshold() - level {
            needed if needed >= 0.0 => bounds(self.sources(), &self.0.field.cutoff, linear, needed),
            _ => Aabb::EVERYWHERE,
        }
    }

    fn describe(&self) -> Option<Description> {
        let blobs = self.clone();
        Some(Description::deferred(KIND, move || {
            let sources = Value::from_iter(blobs.sources().iter().map(Source::to_record));
            Record::new().with("threshold", blobs.threshold()).with("sources", sources)
        }))
    }

    fn node_count(&self) -> Option<usize> {
        (self.0.field.len() <= FEW).then_some(1)
    }

    fn identify<'a>(&'a self, probe: Probe<'_>, out: &mut Mixes<'a>) {
        probe.find_values(self, out);
        let Indexed { sources, field, color_index: Some(cell), .. } = &*self.0 else {
            return out.lanes.fill(Mix::default());
        };
        let color_index = parallel::built(cell, || ColorIndex::new(sources, &field.cutoff));
        color_index.mix(sources, (field.threshold, &field.cutoff), probe.sides()[0], &mut out.lanes);
    }

    fn each_part<'a>(&'a self, visit: &mut dyn FnMut(&'a Part)) {
        self.sources().iter().filter_map(Source::part).for_each(visit);
    }
}

impl PartialEq for Blobs {
    fn eq(&self, other: &Self) -> bool {
        self.threshold() == other.threshold() && self.sources() == other.sources()
    }
}

impl fmt::Debug for Blobs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Blobs").field("threshold", &self.threshold()).field("sources", &self.sources()).finish()
    }
}

formwork_core::approx_by_numbers!(
    Blobs,
    |it| it.sources().iter().flat_map(Source::numbers).chain([it.threshold()]),
    exactly Vec::from_iter(it.sources().iter().map(Source::part)),
);

formwork_core::serde_by_fields!(Blobs, |it| {
    threshold: f64 = it.threshold(),
    sources: Vec<Source> = it.sources().to_vec(),
} => Self::new(threshold, sources)?);
