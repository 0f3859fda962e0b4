//! An octree as a solid.

use std::{array::from_fn, sync::Arc};

use formwork_core::{
    Aabb, Arrival, BuildError, Column, Description, Enclosure, Interval, Kind, Packet, Point, Pruned, Region, Sample,
    Shape, Side, Solid, Vector, derive_solid,
    description::{Data, Record},
    parameter::LARGEST,
};

use crate::{Grid, Octree, Value, block::Span, ray::Line};

const KIND: Kind = Kind::built_in("octree", |it| {
    let mut tree = Octree::clone(&*it.get::<Arc<Octree>>("cells")?);
    tree.grid = Grid::new(it.get::<Point>("low")?, it.get("side")?, tree.grid.depth()).map_err(BuildError::other)?;
    Ok(tree.into_shape())
});

impl Octree {
    /// As `Shape::new`, but with the queries compiled once, in this crate.
    #[doc(hidden)]
    pub fn into_shape(self) -> Shape {
        Shape::new(self)
    }
}

/// The field is the signed distance to the boundary of the filled cells, and [`LARGEST`] if there are none.
///
/// ```
/// use formwork_core::{Point, Solid};
///
/// let slab: formwork_octree::Octree = "G(SSSSWWWW)".parse()?;
/// assert_eq!((slab.value(Point::new(0.5, 0.5, 2.0)), slab.value(Point::new(0.5, 0.5, 0.375))), (1.5, -0.125));
/// # Ok::<(), formwork_octree::TreeError>(())
/// ```
impl<V: Value> Solid for Octree<V> {
    derive_solid!(interval from prune);

    /// The description has the filled cells alone, without their values.
    fn describe(&self) -> Option<Description> {
        let tree = self.clone();
        let description = Description::deferred(KIND, move || {
            let cells = Data::new(tree.select(V::is_filled));
            Record::new().with("low", tree.grid.low()).with("side", tree.grid.side()).with("cells", cells)
        });
        let tree = self.clone();
        Some(description.with_faces(move |_| tree.boundary()))
    }

    fn value(&self, point: Point) -> f64 {
        self.offset(self.grid.to_local(point)).map_or(LARGEST, |(sign, way)| sign * way.norm() * self.grid.cell_size())
    }

    fn sample(&self, point: Point) -> Sample {
        let local = self.grid.to_local(point);
        let Some((sign, way)) = self.offset(local) else { return Sample { value: LARGEST, gradient: Vector::zeros() } };
        let gradient = way.try_normalize(0.0).map_or_else(|| self.face_normal(local), |unit| unit * sign);
        Sample { value: sign * way.norm() * self.grid.cell_size(), gradient }
    }

    fn contains(&self, point: Point) -> bool {
        let local = self.grid.to_local(point);
        !self.any_in(&Span::touching(local, local), &|value| !value.is_filled())
    }

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        if self.filled_range().is_none() {
            return Enclosure::new(LARGEST.into()).with_slope(0.0).into();
        }
        // That no cell of a kind is near is much cheaper to find than the distance to the nearest.
        let is_clear = |margin: f64, filled: bool| {
            let near = region.aabb().grown(margin.max(0.0));
            let cells = Span::touching(self.grid.to_local(near.low()), self.grid.to_local(near.high()));
            !self.any_in(&cells, &|value| value.is_filled() == filled)
        };
        if is_clear(band.high(), true) {
            return Pruned::above(band);
        }
        if is_clear(-band.low(), false) {
            return Pruned::above(band * -1.0).enclosure.scaled(-1.0).into();
        }
        Enclosure::new(Interval::around(self.value(region.center()), region.radius())).with_slope(1.0).into()
    }

    fn bounds_at(&self, level: f64) -> Aabb {
        match self.filled_bounds() {
            Some([low, high]) => Aabb::new(low, high).grown(level),
            None if level > LARGEST => Aabb::EVERYWHERE,
            None => Aabb::EMPTY,
        }
    }

    fn is_distance(&self, _: Side) -> bool {
        true
    }

    fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        for lane in 0..rays.len() {
            t[lane] = self.next_on(side, rays, lane, t[lane].max(-f64::MAX));
        }
    }
}

impl<V: Value> Octree<V> {
    /// The field's sign at `point`, and the way there from the nearest point of the boundary, all in cells.
    fn offset(&self, point: [f64; 3]) -> Option<(f64, Vector)> {
        let from_leaf = |filled, within| {
            self.nearest_leaf(point, filled, within)
                .map(|leaf| Vector::from(point) - Vector::from(leaf.block.clamp(point)))
        };
        if !self.get_or_default(point.map(|x| x.floor() as i64)).is_filled() {
            return from_leaf(true, f64::INFINITY).map(|way| (1.0, way));
        }
        let cells = f64::from(self.grid.cells());
        let from_walls = Vector::from(point).map(|x| if 2.0 * x < cells { x } else { x - cells });
        let axis = from_walls.iamin();
        Some((-1.0, from_leaf(false, from_walls[axis].abs()).unwrap_or(Vector::ith(axis, from_walls[axis]))))
    }

    /// The normal of a face through `point`, which is on the boundary.
    fn face_normal(&self, point: [f64; 3]) -> Vector {
        let cells = Span::touching(point, point);
        let is_filled = |octant: usize| {
            let cell = from_fn(|i| if octant >> i & 1 == 0 { cells.low[i] } else { cells.high[i] - 1 });
            self.get_or_default(cell).is_filled()
        };
        let mut pairs = (0..8).filter(|&octant| is_filled(octant)).flat_map(|octant| [0, 1, 2].map(|i| (octant, i)));
        let face = pairs.find(|&(octant, axis)| !is_filled(octant ^ 1 << axis));
        face.map_or(Vector::zeros(), |(octant, axis)| {
            Vector::ith(axis, if octant >> axis & 1 == 0 { 1.0 } else { -1.0 })
        })
    }

    fn next_on(&self, side: Side, rays: &Packet, lane: usize, from: f64) -> f64 {
        let (origin, direction) = rays.get(lane);
        let far = rays.far()[lane];
        let line = Line::new(self.grid.to_local(origin), (direction / self.grid.cell_size()).into());
        let mut arrival = Arrival::new(rays, lane, side, from);
        // Before and after the root, the ray is outside.
        let found = self.trace(&line, [from, far], &mut |leaf, [enter, exit]| {
            arrival.pass(Side::Outside, enter)?;
            arrival.pass(if leaf.value.is_filled() { Side::Inside } else { Side::Outside }, exit)
        });
        found.break_value().unwrap_or_else(|| arrival.stay(Side::Outside))
    }
}
