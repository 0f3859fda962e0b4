//! Removes a vertex of a smooth sheet, which is most of simplifying. All the triangles of a fan are judged at once, one
//! in each lane.

use formwork_core::{
    BATCH, Vector,
    simd::{Group, Level, Mask, Real, WIDTH, dot},
    with_lanes,
};
use formwork_polyhedron::triple::Triple;

use super::{
    State,
    fit::{edge_error, triangle_error},
    patch::{Care, NONE, Patch, next, previous},
    simplify::{ALTITUDE, FACING, SHARE, WIDEST_FAN},
};
use crate::vertex::Vertex;

type Stops = [[f64; WIDEST_FAN + WIDTH]; 6];

/// The neighbours of a vertex, counter-clockwise.
pub(super) struct Star {
    count: usize,
    spokes: [u32; BATCH],
    rim: [u32; BATCH],
    /// Each neighbour's offset in cells, and its normal on the vertex's sheet. The first comes again after the last.
    stops: Stops,
    /// For each vertex of the patch, the number of the last star that had it on its rim.
    marks: Vec<u32>,
    number: u32,
}

/// What a vertex and its neighbours are like.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Kind {
    /// Another sheet may be close.
    pub(super) delicate: bool,
    /// It is off any crease, has no corner beside it, and not too many neighbours.
    pub(super) smooth: bool,
}

/// Points and normals, one in each lane.
#[derive(Clone, Copy)]
struct Corner<R> {
    at: [R; 3],
    normal: [R; 3],
}

impl<R: Real> Corner<R> {
    #[inline(always)]
    fn load<G: Group<Real = R>>(stops: &Stops, group: G, skip: usize) -> Self {
        let (first, mut numbers) = (WIDTH * group.index() + skip, [group.splat(0.0); 6]);
        for (number, column) in numbers.iter_mut().zip(stops) {
            *number = group.read(column[first..].first_chunk().unwrap_or(&[0.0; _]));
        }
        let [x, y, z, u, v, w] = numbers;
        Self { at: [x, y, z], normal: [u, v, w] }
    }

    #[inline(always)]
    fn splat<G: Group<Real = R>>([x, y, z, u, v, w]: [f64; 6], lanes: G) -> Self {
        Self {
            at: [lanes.splat(x), lanes.splat(y), lanes.splat(z)],
            normal: [lanes.splat(u), lanes.splat(v), lanes.splat(w)],
        }
    }

    #[inline(always)]
    fn to(&self, other: &Self) -> [R; 3] {
        [other.at[0] - self.at[0], other.at[1] - self.at[1], other.at[2] - self.at[2]]
    }

    /// The depth of each end of the edge to `other` below the tangent plane at the other end.
    #[inline(always)]
    fn depths(&self, other: &Self) -> [R; 2] {
        let edge = self.to(other);
        [-dot(self.normal, edge), dot(other.normal, edge)]
    }
}

#[inline(always)]
fn cross<R: Real>(a: [R; 3], b: [R; 3]) -> [R; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// Twice a triangle's vector area, and the signed squares of its facing and its altitude.
#[inline(always)]
fn shape<R: Real>(a: &Corner<R>, b: &Corner<R>, c: &Corner<R>) -> ([R; 3], R, R) {
    let (u, v, w) = (a.to(b), a.to(c), b.to(c));
    let area = cross(u, v);
    let (square, longest) = (dot(area, area).max(f64::MIN_POSITIVE), dot(u, u).max(dot(v, v)).max(dot(w, w)));
    let facing = dot(area, a.normal).min(dot(area, b.normal)).min(dot(area, c.normal));
    (area, facing * facing.abs() / square, square / longest)
}

impl Star {
    pub(super) fn new(vertices: usize) -> Box<Self> {
        let (stops, marks) = ([[0.0; _]; _], vec![0; vertices]);
        Box::new(Self { count: 0, spokes: [0; _], rim: [0; _], stops, marks, number: 0 })
    }

    pub(super) fn rim(&self) -> &[u32] {
        &self.rim[..self.count.min(WIDEST_FAN)]
    }

    /// Becomes the star of `vertex`. Gives `None` if a face reaches out of the chunk.
    #[inline]
    pub(super) fn surround(&mut self, patch: &Patch, vertex: u32) -> Option<Kind> {
        let (mut count, mut owned) = (0, true);
        for spoke in patch.spokes(vertex) {
            (self.spokes[count % BATCH], count) = (spoke, count + 1);
        }
        let (center, per_length) = (patch.vertex(vertex), patch.scale.cell.recip());
        let (normal, mut delicate, mut rank) = (center.normal(0), center.delicate, 0);
        (self.count, self.number) = (count, self.number.wrapping_add(1));
        for (lane, &spoke) in self.spokes.iter().enumerate().take(count.min(WIDEST_FAN)) {
            let neighbour = patch.origin(next(spoke));
            let other = patch.vertex(neighbour);
            let (offset, normal) = ((other.position - center.position) * per_length, other.normal_toward(&normal));
            for axis in 0..3 {
                (self.stops[axis][lane], self.stops[3 + axis][lane]) = (offset[axis], normal[axis]);
            }
            self.rim[lane] = neighbour;
            (owned, delicate, rank) =
                (owned & patch.face(spoke / 4).owned, delicate | other.delicate, rank.max(other.rank()));
        }
        if !owned {
            return None;
        }
        for lane in 0..count.min(WIDEST_FAN) {
            self.marks[self.rim[lane] as usize] = self.number;
        }
        self.stops.iter_mut().for_each(|column| column[count.min(WIDEST_FAN)] = column[0]);
        Some(Kind { delicate, smooth: center.rank() == 1 && rank < Vertex::CORNER && count <= WIDEST_FAN })
    }

    /// The place on the rim of the nearest neighbour into which `vertex` can collapse. If that is `risky`, it is
    /// tested for contact.
    #[inline]
    pub(super) fn heir(&self, patch: &Patch, vertex: u32, risky: bool) -> Option<usize> {
        let (normal, limit) = (patch.vertex(vertex).normal(0), SHARE * patch.scale.tolerance / patch.scale.cell);
        let finest = patch.scale.ulp.max(patch.tree.grid.margin / 16.0) / patch.scale.cell;
        let [x, y, z, ..] = &self.stops;
        // The bits of a positive number rise with it, and the lowest make room for its place.
        let mut order = [u32::MAX; WIDEST_FAN];
        for (i, key) in order[..self.count].iter_mut().enumerate() {
            *key = ((x[i] * x[i] + y[i] * y[i] + z[i] * z[i]) as f32).to_bits() & !63 | i as u32;
        }
        with_lanes!(Level::best(), |lanes| {
            let mut floors = None;
            for _ in 0..self.count {
                let mut nearest = u32::MAX;
                for keys in order.as_chunks::<WIDTH>().0.iter().take(self.count.div_ceil(WIDTH)) {
                    for key in keys {
                        nearest = nearest.min(*key);
                    }
                }
                let heir = nearest as usize & 63;
                order[heir] = u32::MAX;
                let Some(shape) = self.fan(lanes, heir, &normal, limit) else { continue };
                if shape[0] < FACING * FACING || shape[1] < ALTITUDE * ALTITUDE {
                    let least = match floors {
                        Some(least) => least,
                        None => *floors.insert(self.floors(lanes, &normal)),
                    };
                    if shape[0] <= 0.0 || shape[0] < least[0] || shape[1] < least[1].max(finest * finest) {
                        continue;
                    }
                }
                if self.stays_manifold(patch, heir) && (!risky || self.is_free(patch, heir)) {
                    return Some(heir);
                }
            }
            None
        })
    }

    /// The squares of the least facing and altitude in the fan from `heir`, if that is within `limit` of the surface.
    #[inline(always)]
    fn fan<G: Group>(&self, lanes: G, heir: usize, normal: &Vector, limit: f64) -> Option<[f64; 2]> {
        let [x, y, z, u, v, w] = &self.stops;
        let tip = Corner::splat([x[heir], y[heir], z[heir], u[heir], v[heir], w[heir]], lanes);
        let all = (1u64 << self.count) - 1;
        let bases = all & !(1 << heir) & !(1 << if heir == 0 { self.count - 1 } else { heir - 1 });
        let across = normal.cross(&Vector::new(x[heir], y[heir], z[heir]));
        let (mut facing, mut altitude, mut covering) = (lanes.splat(1.0), lanes.splat(1.0), 0);
        for group in lanes.groups(self.count) {
            let (a, shift) = (Corner::load(&self.stops, group, 0), WIDTH * group.index());
            let first = tip.depths(&a);
            if edge_error(first[0], first[1]).gt(limit).bits() << shift & all != 0 {
                return None;
            }
            let b = Corner::load(&self.stops, group, 1);
            let spread = dot(tip.normal, a.normal).min(dot(a.normal, b.normal)).min(dot(b.normal, tip.normal));
            let error = triangle_error([first, a.depths(&b), b.depths(&tip)], spread).0;
            let (area, turned, high) = shape(&tip, &a, &b);
            // The vertex that goes is at the origin, and must be near the triangle that passes over it.
            let over =
                dot(a.at, [across.x, across.y, across.z]).ge(0.0) & dot(b.at, [across.x, across.y, across.z]).le(0.0);
            let height = dot(tip.at, area);
            let far = (height * height).gt(dot(area, area) * (limit * limit));
            if (!error.le(limit) | over & far).bits() << shift & bases != 0 {
                return None;
            }
            covering |= over.bits() << shift & bases;
            let spare = (dot(tip.to(&a), tip.to(&a)).min(dot(tip.to(&b), tip.to(&b)))).le(0.0);
            let used = group.below(self.count) & !spare;
            facing = Real::select(used, facing.min(turned), facing);
            altitude = Real::select(used, altitude.min(high), altitude);
        }
        (covering != 0).then_some([facing.least(), altitude.least()])
    }

    /// The squares of the least facing and altitude that the old triangles allow.
    #[inline(always)]
    fn floors<G: Group>(&self, lanes: G, normal: &Vector) -> [f64; 2] {
        let center = Corner::splat([0.0, 0.0, 0.0, normal.x, normal.y, normal.z], lanes);
        let (mut facing, mut altitude) = (lanes.splat(FACING * FACING), lanes.splat(ALTITUDE * ALTITUDE));
        for group in lanes.groups(self.count) {
            let (_, turned, high) =
                shape(&center, &Corner::load(&self.stops, group, 0), &Corner::load(&self.stops, group, 1));
            facing = Real::select(group.below(self.count), facing.min(turned), facing);
            altitude = Real::select(group.below(self.count), altitude.min(high * 0.25), altitude);
        }
        [facing.least(), altitude.least()]
    }

    /// Whether `heir` has no edge to the rim but its two along it.
    #[inline]
    fn stays_manifold(&self, patch: &Patch, heir: usize) -> bool {
        let spoke = self.spokes[heir];
        let (mut spoke, last) = (patch.twin(previous(patch.twin(spoke))), patch.twin(next(spoke)));
        if self.count == 3 && previous(spoke) == last {
            return false;
        }
        while previous(spoke) != last {
            if self.marks[patch.origin(previous(spoke)) as usize] == self.number {
                return false;
            }
            spoke = patch.twin(previous(spoke));
        }
        true
    }

    /// Whether the fan from `heir` touches nothing.
    #[inline(never)]
    fn is_free(&self, patch: &Patch, heir: usize) -> bool {
        let stop = |step: usize| self.rim[(heir + step) % self.count];
        let fan = (2..self.count).map(|step| [stop(0), stop(step - 1), stop(step)]);
        let fan = Vec::from_iter(fan.map(|ids| (ids, ids.each(|vertex| patch.vertex(vertex).position))));
        patch.guard().admits(patch, &fan, &self.spokes.map(|spoke| spoke / 4)[..self.count]).is_ok()
    }

    /// Collapses `vertex` into the neighbour at `heir`.
    #[inline]
    pub(super) fn collapse(&self, patch: &mut Patch, vertex: u32, heir: usize) {
        let (spoke, age) = (self.spokes[heir], patch.face(self.spokes[0] / 4).age / 2);
        for (&spoke, &neighbour) in self.spokes.iter().zip(self.rim()) {
            let face = &mut patch.faces[spoke as usize / 4];
            face.vertices[spoke as usize & 3] = self.rim[heir];
            (face.state, face.age, face.unproven) = (State::Unchecked, age, patch.care != Care::Sure);
            patch.vertices[neighbour as usize].settled = false;
        }
        for edge in [spoke, patch.twin(spoke)] {
            let (from_tip, to_tip) = (patch.twin(next(edge)), patch.twin(previous(edge)));
            patch.join(from_tip, to_tip);
            patch.faces[edge as usize / 4].alive = false;
            for edge in [from_tip, to_tip] {
                let origin = patch.origin(edge) as usize;
                patch.leaving[origin] = edge;
            }
        }
        patch.leaving[vertex as usize] = NONE;
        if patch.guard.get().is_some() {
            self.spokes[..self.count].iter().for_each(|spoke| patch.update_guard(spoke / 4));
        }
    }
}

// A mask of 64 bits has one for each stop.
const _: () = assert!(WIDEST_FAN < 64);
