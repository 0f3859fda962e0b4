//! A pattern's field at points.
//!
//! Each lane of a batch has a window of its own, and each round takes the next copy of every window. A lane whose
//! window has run out gets some other copy, which does no harm, since that is above the level there.

use formwork_core::{
    Column, Point, Points, Sample, Samples, Solid, for_groups,
    simd::{Real, dot},
    with_lanes,
};

use super::{Repeated, layout::Window};

impl Repeated {
    /// The field at `point`, where `own` gives that of the solid.
    #[inline]
    pub(super) fn at(&self, point: Point, own: impl Fn(Point) -> Sample) -> Sample {
        let p = point.into();
        let layout = &self.layout;
        let at = layout.coordinates(p);
        let mut least = Sample::from(self.cap(p, at));
        let mut owner = None;
        let window = layout.window(at, at, &self.reach.span);
        // Only a point that is not finite has a larger window.
        window.indices().take(self.reach.most as usize).for_each(|index| {
            let sample = own(layout.local(p, index).into());
            if sample.value < least.value.min(self.level) {
                least = sample;
                owner = Some(index[0]);
            }
        });
        owner.map_or(least, |index| (least.value, layout.turned(least.gradient.into(), index)).into())
    }

    /// The value and gradient where no copy is below the level.
    #[inline(always)]
    pub(super) fn cap<R: Real>(&self, p: [R; 3], at: [R; 3]) -> (R, [R; 3]) {
        let way = self.layout.beyond(p, at, &self.reach.span);
        let distance = dot(way, way).sqrt();
        let inverse = R::select(distance.gt(0.0), distance.recip(), distance);
        (distance + self.level, [way[0] * inverse, way[1] * inverse, way[2] * inverse])
    }

    /// Writes the cap at `points` to `caps`, and calls `visit` with each round's indices and the solid's own points.
    fn rounds(&self, points: &Points, caps: &mut Samples, mut visit: impl FnMut(&Points, &Points, &mut Samples)) {
        let mut firsts = points.blank();
        let mut counts = [0.0; 3];
        with_lanes!(points.level(), |lanes| {
            let zero = lanes.splat(0.0);
            let mut widest = [zero; 3];
            for group in lanes.groups(points.len()) {
                let p = points.load(group);
                let at = self.layout.coordinates(p);
                let Window { first, counts } = self.layout.window(at, at, &self.reach.span);
                let len = counts[0] * counts[1] * counts[2];
                let counted = len.gt(0.0) & len.le(self.reach.most) & group.below(points.len());
                for axis in 0..3 {
                    widest[axis] = widest[axis].max(Real::select(counted, counts[axis], zero));
                }
                firsts.store(group, first);
                caps.store(group, self.cap(p, at));
            }
            counts = [widest[0].greatest(), widest[1].greatest(), widest[2].greatest()];
        });
        let mut last = self.layout.counts.map(|count| count - 1.0);
        if self.layout.is_ring {
            last[0] = f64::INFINITY;
        }
        let mut indices = points.blank();
        let mut local = points.blank();
        for offset in (Window { first: [0.0; 3], counts }).indices() {
            for_groups!(points, |group| {
                let mut index = firsts.load(group);
                for axis in 0..3 {
                    index[axis] = (index[axis] + offset[axis]).min(last[axis]);
                }
                indices.store(group, index);
                local.store(group, self.layout.local(points.load(group), index));
            });
            visit(&indices, &local, caps);
        }
    }

    pub(super) fn batch_values(&self, points: &Points, out: &mut Column) {
        let mut caps = Samples::default();
        let mut own = Column::default();
        let mut least = Column::splat(self.level);
        self.rounds(points, &mut caps, |_, local, _| {
            self.solid.values(local, &mut own);
            for_groups!(points, |group| least.store(group, own.load(group).min(least.load(group))));
        });
        for_groups!(points, |group| {
            let least = least.load(group);
            out.store(group, Real::select(least.lt(self.level), least, caps.load(group).0));
        });
    }

    pub(super) fn batch_samples(&self, points: &Points, out: &mut Samples) {
        let mut own = Samples::default();
        self.rounds(points, out, |indices, local, out| {
            self.solid.samples(local, &mut own);
            for_groups!(points, |group| {
                let (new, slopes) = own.load(group);
                let (old, mut gradient) = out.load(group);
                let wins = new.lt(old.min(self.level));
                let slopes = self.layout.turned(slopes, indices.load(group)[0]);
                for axis in 0..3 {
                    gradient[axis] = Real::select(wins, slopes[axis], gradient[axis]);
                }
                out.store(group, (Real::select(wins, new, old), gradient));
            });
        });
    }

    /// The index of the copy that shows at each point. As in a union, that is the last that holds it, or else the one
    /// with the least field.
    pub(super) fn owners(&self, points: &Points) -> Points {
        let mut owners = points.blank();
        let mut own = Column::default();
        let mut least = Column::splat(f64::INFINITY);
        for lane in 0..points.len() {
            let at = self.layout.coordinates(points.get(lane).into());
            owners.set(lane, self.layout.window(at, at, &self.reach.span).first.into());
        }
        self.rounds(points, &mut Samples::default(), |indices, local, _| {
            self.solid.values(local, &mut own);
            for lane in 0..points.len() {
                if own[lane] < least[lane].max(0.0) {
                    least[lane] = own[lane];
                    owners.set(lane, indices.get(lane));
                }
            }
        });
        owners
    }

    /// The points of the solid that the copies `indices` have at `points`.
    pub(super) fn local(&self, points: &Points, indices: &Points) -> Points {
        let mut local = indices.blank();
        for_groups!(indices, |group| local.store(group, self.layout.local(points.load(group), indices.load(group))));
        local
    }
}
