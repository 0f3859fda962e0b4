//! A mesh's solid restricted to a box, with only the faces that matter there.
//!
//! The winding number is known at one point of the box, the anchor. At another point it follows from the faces that the
//! segment from the anchor crosses.

use std::sync::Arc;

use formwork_core::{
    Aabb, Column, Interval, Packet, Point, Points, Pruned, Region, Sample, Samples, Side, Solid, Vector, for_groups,
    simd::{Real, dot},
    with_lanes,
};

use super::{
    bounding_spheres::BoundingSpheres,
    face::{FaceDistance, MeshFace, ShadowVolume, minus},
    prune::{FaceCuller, prune},
    surface::{IndexedSurface, RayCrossing, ShearedRay},
};

/// With more faces than this, the hierarchy is faster than a list. [`BoundingSpheres`] holds at most 512.
pub(super) const MOST_FACES: usize = 384;
/// The anchor's position, as shares of the box's sides. They are irrational, so that no edge lines up with it.
const ANCHOR: Vector = Vector::new(0.414_213_562_373_095, 0.577_215_664_901_533, 0.463_647_609_000_806);

/// A solid that equals the mesh's solid in `domain`, for values in the band that it was pruned to. Queries outside
/// `domain` go to the whole surface.
#[derive(Debug)]
pub(super) struct LocalSolid {
    surface: Arc<IndexedSurface>,
    /// All the faces that reach into `domain`, and those that may be nearest within the band. At least one is on
    /// the boundary.
    members: Vec<u32>,
    spheres: BoundingSpheres,
    domain: Aabb,
    anchor: Point,
    /// The winding number at `anchor`.
    winding: i32,
}

impl LocalSolid {
    /// `winding` gives the winding number in `domain`.
    pub(super) fn new(
        surface: &Arc<IndexedSurface>,
        members: Vec<u32>,
        domain: Aabb,
        winding: impl Fn(Point) -> i32,
    ) -> Self {
        let spheres = BoundingSpheres::new(members.iter().map(|&index| &surface.faces[index as usize]), domain);
        let anchor = domain.low() + domain.size().component_mul(&ANCHOR);
        Self { surface: surface.clone(), members, spheres, domain, anchor, winding: winding(anchor) }
    }

    #[inline]
    fn faces(&self) -> impl Iterator<Item = &MeshFace> {
        self.members.iter().map(|&index| &self.surface.faces[index as usize])
    }

    #[inline]
    fn face(&self, member: usize) -> &MeshFace {
        &self.surface.faces[self.members[member] as usize]
    }

    fn winding_at(&self, point: Point) -> i32 {
        if !self.domain.contains(point) {
            return self.surface.winding(point);
        }
        let mut winding = self.winding;
        self.spheres.along(self.anchor, point, |member| {
            let face = self.face(member);
            let shadow = ShadowVolume::new(face, self.anchor);
            let p = <[f64; 3]>::from(point);
            let is_hidden = shadow.is_beyond(p) && shadow.is_within(&shadow.walls(face), p);
            winding += shadow.step as i32 * i32::from(is_hidden);
        });
        winding
    }

    /// The nearest boundary face, and the vector from it to `point`.
    #[inline]
    fn nearest(&self, point: Point) -> Option<(&MeshFace, Vector)> {
        let mut best = None;
        let mut least = f64::INFINITY;
        self.spheres.near(point, |member| {
            let face = self.face(member);
            // The distance to the face's plane is a cheap lower bound.
            if face.normal.dot(&(point - face.corners[0])).abs() < least {
                let offset = face.offset(point);
                if offset.norm_squared() < least * least {
                    best = Some((face, offset));
                    least = offset.norm();
                }
            }
            least
        });
        best
    }

    /// Whether `point`, which is `offset` from its nearest face, is inside. If it is straight above or below the face,
    /// the normal tells, since no other face lies between. Otherwise the winding number does.
    #[inline]
    fn is_inside(&self, point: Point, face: &MeshFace, offset: Vector) -> bool {
        /// The squared cosine above which `offset` is along the normal. It allows only for rounding: where an edge is
        /// nearest, one face's normal can give the wrong side.
        const PARALLEL: f64 = 1.0 - 1e-14;
        let height = offset.dot(&face.normal);
        let is_straight = height * height > PARALLEL * offset.norm_squared();
        let normal_tells = is_straight && face.is_classified && self.domain.contains(point - offset);
        if normal_tells { height < 0.0 } else { self.winding_at(point) != 0 }
    }

    /// Adds the crossings of a stretch of a ray to `crossings`, and returns the winding number after the last. `None`
    /// means that the stretch leaves the domain or runs in a face, and the whole surface must be asked.
    fn crossings(&self, ray: &ShearedRay, [from, to]: [f64; 2], crossings: &mut Vec<RayCrossing>) -> Option<i32> {
        let start = ray.at(from);
        let end = ray.at(to);
        if !self.domain.contains(start) || !self.domain.contains(end) {
            return None;
        }
        self.spheres.along(start, end, |member| {
            crossings.extend(ray.intersect(self.face(member)).filter(|crossing| from < crossing.t && crossing.t <= to));
        });
        // The winding number is taken where no face is near enough for rounding to count: at the middle, or near an
        // end.
        [0.5, 0.03, 0.97].into_iter().find_map(|share| {
            let t = from + share * (to - from);
            let margin = self.surface.coincidence() / 16.0;
            let point = ray.at(t);
            let mut is_clear = true;
            self.spheres.along(point, point, |member| {
                let face = self.face(member);
                is_clear &=
                    face.normal.dot(&(point - face.corners[0])).abs() > margin || face.offset(point).norm() > margin;
            });
            let passed =
                || crossings.iter().filter(|crossing| crossing.t > t).map(|crossing| crossing.exits).sum::<i32>();
            is_clear.then(|| self.winding_at(point) - passed())
        })
    }

    /// The distance and the index of the nearest face, for each of `points` that is in the domain.
    fn nearest_faces(&self, points: &Points) -> [Column; 2] {
        let mut squares = Column::splat(f64::INFINITY);
        let mut nearest = Column::splat(self.members[0].into());
        with_lanes!(points.level(), |lanes| {
            for (face, &index) in self.faces().zip(&self.members) {
                let kernel = FaceDistance::new(face);
                for group in lanes.groups(points.len()) {
                    let p = points.load(group);
                    let least = squares.load(group);
                    // The face can be nearer than d only if its sphere's centre is within r + d. The bound
                    // (r + d)² ≤ 2r² + 2d² tests that without a square root.
                    let from_center = minus(p, face.center.into());
                    if dot(from_center, from_center).lt((least + face.radius * face.radius) * 2.0).any() {
                        let square = kernel.distance_squared(p);
                        squares.store(group, Real::select(square.lt(least), square, least));
                        nearest.store(
                            group,
                            Real::select(square.lt(least), group.splat(index.into()), nearest.load(group)),
                        );
                    }
                }
            }
        });
        for_groups!(points, |group| squares.store(group, squares.load(group).sqrt()));
        [squares, nearest]
    }

    /// The winding number at each of `points` that is in the domain.
    fn windings(&self, points: &Points) -> Column {
        // Only a face in the box around the points and the anchor can lie between them.
        let around = Aabb::from_points((0..points.len()).map(|i| points.get(i)).chain([self.anchor]));
        let mut between = [0; MOST_FACES];
        let mut count = 0;
        self.spheres.within(&around.intersection(&self.domain), 0.0, |member| {
            between[count] = member as u16;
            count += 1;
        });
        let mut windings = Column::splat(self.winding.into());
        with_lanes!(points.level(), |lanes| {
            for face in between[..count].iter().map(|&member| self.face(member.into())) {
                let shadow = ShadowVolume::new(face, self.anchor);
                let walls = shadow.walls(face);
                for group in lanes.groups(points.len()) {
                    let p = points.load(group);
                    let winding = windings.load(group);
                    if shadow.is_beyond(p).any() {
                        let is_hidden = shadow.is_beyond(p) & shadow.is_within(&walls, p);
                        windings.store(group, Real::select(is_hidden, winding + shadow.step, winding));
                    }
                }
            }
        });
        windings
    }
}

impl Solid for LocalSolid {
    fn value(&self, point: Point) -> f64 {
        self.sample(point).value
    }

    fn sample(&self, point: Point) -> Sample {
        match self.nearest(point).filter(|_| self.domain.contains(point)) {
            Some((face, offset)) => face.sample(offset, self.is_inside(point, face, offset)),
            None => self.surface.sample(point),
        }
    }

    fn contains(&self, point: Point) -> bool {
        self.winding_at(point) != 0
    }

    fn values(&self, points: &Points, out: &mut Column) {
        let [distances, _] = self.nearest_faces(points);
        let windings = self.windings(points);
        for lane in 0..points.len() {
            out[lane] = match points.get(lane) {
                point if !self.domain.contains(point) => self.surface.sample(point).value,
                _ if windings[lane] != 0.0 => -distances[lane],
                _ => distances[lane],
            };
        }
    }

    fn samples(&self, points: &Points, out: &mut Samples) {
        let [_, nearest] = self.nearest_faces(points);
        for lane in 0..points.len() {
            let point = points.get(lane);
            let face = &self.surface.faces[nearest[lane] as usize];
            let offset = face.offset(point);
            let sample = match self.domain.contains(point) {
                true => face.sample(offset, self.is_inside(point, face, offset)),
                false => self.surface.sample(point),
            };
            out.set(lane, sample);
        }
    }

    fn interval(&self, region: &Aabb) -> Interval {
        self.prune(&Region::from(*region), Interval::ALL).enclosure.values()
    }

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        if !self.domain.contains(region.center()) {
            return prune(&self.surface, region, band);
        }
        // A band of zero asks only for signs, which need no nearest face.
        let nearest = if band == Interval::ZERO { None } else { self.nearest(region.center()) };
        let mut culler = FaceCuller::new(region, band, nearest.map(|(_, offset)| offset));
        let domain = culler.domain;
        let reach = culler.reach;
        self.spheres.within(&domain, reach, |member| culler.consider(self.members[member], self.face(member)));
        // A new list costs an allocation, so it must drop at least a quarter of the faces.
        let most_faces = self.members.len() * 3 / 4;
        culler.finish(&self.surface, band, self.domain, most_faces, |point| self.winding_at(point))
    }

    fn bounds_at(&self, level: f64) -> Aabb {
        self.surface.bounds_at(level)
    }

    fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        self.surface.cast(rays, side, t, |ray, stretch, crossings| self.crossings(ray, stretch, crossings));
    }
}
