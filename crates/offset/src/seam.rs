//! Where the surfaces of two parts meet.

use formwork_core::{Aabb, Bvh, Interval, Point, Region, Sample, Shape, Solid};

/// Small boxes that cover a seam.
#[derive(Debug)]
pub(crate) struct Seam {
    boxes: Vec<Aabb>,
    bvh: Bvh,
}

/// A box that both surfaces may pass through, with the parts pruned to it.
type Cell = (Aabb, [Shape; 2]);

impl Seam {
    /// The seam of `parts` for a ball of `radius`, or `None` if they do not touch. An endless one is everywhere.
    pub(crate) fn find(parts: [Shape; 2], radius: f64) -> Option<Self> {
        /// A seam that is far longer than the radius, as where faces are flush, gets larger boxes.
        const MOST_BOXES: usize = 8192;
        let touch = radius / 100.0;
        let within = parts[0].bounds().grown(touch).intersection(&parts[1].bounds().grown(touch));
        if !within.is_bounded() {
            return Some(Self::of(vec![Aabb::EVERYWHERE]));
        }
        let mut cells = Vec::from_iter((!within.is_empty()).then_some((within, parts)));
        while cells.len() < MOST_BOXES && cells.first()?.0.size().max() > radius / 4.0 {
            cells = cells.iter().flat_map(|cell| halves(cell, touch)).collect();
        }
        let boxes = Vec::from_iter(cells.iter().filter(|cell| has_contact(cell, touch, &mut 256)).map(|cell| cell.0));
        (!boxes.is_empty()).then(|| Self::of(boxes))
    }

    fn of(boxes: Vec<Aabb>) -> Self {
        Self { bvh: Bvh::new(boxes.iter().copied()), boxes }
    }

    /// The distance to the boxes.
    pub(crate) fn sample(&self, point: Point) -> Sample {
        let square = |aabb: &Aabb| aabb.distance_squared(point);
        let nearest = self.bvh.nearest(f64::INFINITY, square, |i| square(&self.boxes[i]));
        let way = nearest.map(|(i, _)| point - point.sup(&self.boxes[i].low()).inf(&self.boxes[i].high()));
        let way = way.unwrap_or_default();
        Sample { value: way.norm(), gradient: way.try_normalize(0.0).unwrap_or_default() }
    }
}

fn halves((aabb, parts): &Cell, touch: f64) -> impl Iterator<Item = Cell> {
    let axis = aabb.size().imax();
    [0, 1].into_iter().filter_map(move |half| {
        let mut ends = [aabb.low(), aabb.high()];
        ends[half][axis] = aabb.center()[axis];
        let aabb = Aabb::new(ends[0], ends[1]);
        let pruned = |part: &Shape| {
            let pruned = part.prune(&Region::from(aabb.grown(touch / 4.0)), Interval::ZERO);
            pruned.enclosure.values().contains(0.0).then(|| pruned.simpler.unwrap_or_else(|| part.clone()))
        };
        Some((aabb, [pruned(&parts[0])?, pruned(&parts[1])?]))
    })
}

/// Whether both surfaces may pass through one box of the size `touch`. That is taken to hold if the `budget` runs out.
fn has_contact(cell: &Cell, touch: f64, budget: &mut u32) -> bool {
    *budget = budget.saturating_sub(1);
    *budget == 0 || cell.0.size().max() <= touch || halves(cell, touch).any(|half| has_contact(&half, touch, budget))
}
