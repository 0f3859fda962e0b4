mod edit;
mod formula;

use std::{
    fmt,
    sync::{Arc, OnceLock},
};

use formwork_core::{
    Aabb, Column, Description, Interval, Kind, ParameterError, Part, Point, Points, Pruned, Region, Sample, Samples,
    Shape, Solid,
    description::{Record, Value},
    nalgebra::Matrix3,
    parallel, parameter,
    part::{Mix, Mixes, Probe},
};

use crate::{
    Source,
    color_index::ColorIndex,
    cutoff::Cutoff,
    grid,
    index::{Index, LooseBlocks},
    oriented_box::OrientedBox,
};

/// Pruning over a wide region gives a plain list only up to this many blocks and singles. A longer list makes
/// each value slow, and a lower limit searches the index more often.
const MANY: usize = 256;

/// The solid where the sum of its sources is above a threshold. The field is the threshold less that sum.
///
/// Each Gaussian source is cut off where it has grown faint. All the cut-offs together change the field by less than 10⁻⁶ of
/// the threshold. An index finds the sources near a point, so a query costs what lies near it. Clones share their data.
///
/// With n sources, let ε = 0.99 · 10⁻⁶ · threshold / n. Each Gaussian g counts as max(g - ε, 0), with the corner
/// rounded, and negative ones mirror that. It thus ends where decay · r² is about 15 to 30. Beyond every source the
/// field equals the threshold, and its normal is zero.
///
/// An empty list of sources is an error. Sources that never reach the threshold give an empty solid.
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

#[derive(Clone)]
struct Indexed {
    sources: Vec<Source>,
    index: Index,
    /// It is empty after some edits, until it is asked for.
    bounds: OnceLock<Aabb>,
    /// The number of edits that the bounds have grown by.
    edits: usize,
    /// Absent if no source has a part, and in a wide field empty until a colour is asked for.
    color_index: Option<OnceLock<ColorIndex>>,
}

impl Indexed {
    /// The field of `sources`, with room for `capacity` of them.
    fn new(threshold: f64, sources: Vec<Source>, capacity: usize) -> Self {
        let index = Index::new(threshold, &sources, capacity);
        let bounds = bounds(&sources, &index.faintest, &Matrix3::identity(), threshold).into();
        let color_index =
            || if index.few().is_some() { ColorIndex::new(&sources, &index.faintest).into() } else { OnceLock::new() };
        let color_index = sources.iter().any(|source| source.part().is_some()).then(color_index);
        Self { sources, index, bounds, edits: 0, color_index }
    }
}

fn no_sources() -> ParameterError {
    ParameterError::new("the number of sources", 0.0, "at least 1")
}

/// Refuses more sources than the index can number, and a source of no valid form.
fn check(index: usize, source: &Source) -> Result<(), ParameterError> {
    parameter::within("the number of sources", index as f64 + 1.0, 1.0, grid::NONE.into())?;
    check_form(format_args!("source {index}"), source)
}

/// Refuses a segment with a shape, whose integral has no closed form.
pub(crate) fn check_form(name: impl fmt::Display, source: &Source) -> Result<(), ParameterError> {
    match (source.shape(), source.end()) {
        (Some(_), Some(end)) => {
            let length = (end - source.center()).norm();
            Err(ParameterError::new(format!("the length of {name}"), length, "0, since it has a shape"))
        }
        _ => Ok(()),
    }
}

impl Blobs {
    /// The blobs of one or more `sources`, at a positive `threshold`.
    pub fn new(threshold: f64, sources: impl IntoIterator<Item = Source>) -> Result<Self, ParameterError> {
        Self::index(parameter::positive("threshold", threshold)?, Vec::from_iter(sources))
    }

    fn index(threshold: f64, sources: Vec<Source>) -> Result<Self, ParameterError> {
        if sources.is_empty() {
            return Err(no_sources());
        }
        sources.iter().enumerate().try_for_each(|(index, source)| check(index, source))?;
        // Room for a sixteenth more sources lengthens a Gaussian's reach by about a thousandth.
        let capacity = sources.len() + sources.len() / 16;
        Ok(Self(Arc::new(Indexed::new(threshold, sources, capacity))))
    }

    /// The sum of the sources at the surface.
    pub fn threshold(&self) -> f64 {
        self.0.index.packed.threshold
    }

    /// The sources, in the order given.
    pub fn sources(&self) -> &[Source] {
        &self.0.sources
    }

    fn at<const WITH_GRADIENT: bool>(&self, point: Point) -> Sample {
        let index = &self.0.index;
        if let Some(field) = index.few() {
            return field.at::<WITH_GRADIENT>(point);
        }
        let around = Aabb::from_points([point]);
        index.select(&around, |aabb| aabb.contains(point), &mut LooseBlocks::default()).at::<WITH_GRADIENT>(point)
    }

    fn batch<const WITH_GRADIENT: bool>(&self, points: &Points, out: &mut Samples) {
        let index = &self.0.index;
        if let Some(field) = index.few() {
            return field.batch::<WITH_GRADIENT>(points, out);
        }
        let around = Aabb::from_points((0..points.len()).map(|lane| points.get(lane)));
        if around.size().max() <= 4.0 * index.reach {
            let room = &mut LooseBlocks::default();
            return index.select(&around, |aabb| aabb.overlaps(&around), room).batch::<WITH_GRADIENT>(points, out);
        }
        (0..points.len()).for_each(|lane| out.set(lane, self.at::<WITH_GRADIENT>(points.get(lane))));
    }

    fn reduce(&self, region: &Region, band: Interval, worth: impl Fn(usize) -> bool) -> Pruned {
        let frame = OrientedBox::around(region);
        let around = region.aabb();
        let is_near = |aabb: &Aabb| aabb.overlaps(&around) && frame.may_meet(aabb);
        self.0.index.select(&around, is_near, &mut LooseBlocks::default()).reduce(region, &frame, band, worth)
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
    let around = |source: &Source| source.reach(linear, source.kernel().inverse(spread).min(source.limit(cutoff)));
    positive().fold(Aabb::EMPTY, |all, source| all.union(&around(source)))
}

const KIND: Kind = Kind::built_in("blobs", |it| {
    let sources: Result<Vec<_>, _> = it.get::<Vec<Record>>("sources")?.iter().map(Source::from_record).collect();
    Ok(Shape::new(Blobs::new(it.get("threshold")?, sources?)?))
})
.with_formula(formula::formula);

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
        if let Some(field) = self.0.index.few() {
            let bounds_alone = || field.reduce(region, &OrientedBox::around(region), band, |_| false);
            return if band == Interval::ALL { bounds_alone() } else { field.prune(region, band) };
        }
        self.reduce(region, band, |kept| kept <= MANY || region.radius() <= self.0.index.reach)
    }

    fn bounds_at(&self, level: f64) -> Aabb {
        let find = || self.bounds_under(&Matrix3::identity(), level);
        if level == 0.0 { *self.0.bounds.get_or_init(find) } else { find() }
    }

    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        match self.threshold() - level {
            needed if needed >= 0.0 => bounds(self.sources(), &self.0.index.faintest, linear, needed),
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
        self.0.index.few().map(|_| 1)
    }

    fn identify<'a>(&'a self, probe: Probe<'_>, out: &mut Mixes<'a>) {
        probe.find_values(self, out);
        let Indexed { sources, index, color_index: Some(cell), .. } = &*self.0 else {
            return out.lanes.fill(Mix::default());
        };
        let color_index = parallel::built(cell, || ColorIndex::new(sources, &index.faintest));
        color_index.mix(sources, (index.packed.threshold, &index.packed.cutoff), probe.sides()[0], &mut out.lanes);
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
    exactly Vec::from_iter(it.sources().iter().map(Source::choices)),
);

formwork_core::serde_by_fields!(Blobs, |it| {
    threshold: f64 = it.threshold(),
    sources: Vec<Source> = it.sources().to_vec(),
} => Self::new(threshold, sources)?);
