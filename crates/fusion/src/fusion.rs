use std::sync::Arc;

use formwork_core::{
    Aabb, Column, Description, Mesh, Part, Point, Samples, Shape, Side, Solid, Vector, derive_solid, forward_solid,
    nalgebra::Matrix3,
    parameter,
    part::{Mix, Mixes, Probe},
    scratch,
};

use crate::{
    Fuser, FusionError,
    field::{Field, Rule},
    mesher,
    term::PolarPoints,
};

/// Two shapes that are fused, subtracted or morphed. It is an ordinary solid, and can be fused again.
///
/// Where the result is star-shaped and reaches ρ, its field near the surface is a length times (r / ρ - 1).
///
/// Colours mix by each part's share of ρ³, and the greater share gives the name. If A is not star-shaped, a gap that
/// closes leaves a crease, and so does the outline of A's far side as seen from the centre.
///
/// ```
/// use formwork_csg::{Cuboid, Sphere};
/// use formwork_fusion::Fuse;
///
/// let mesh = Cuboid::new([2.0; 3])?.fuse(Sphere::new(1.0)?)?.star_mesh(0.002)?;
/// assert!((mesh.volume() - (8.0 + 4.18879)).abs() < 0.04);
/// # Ok::<(), formwork_fusion::FusionError>(())
/// ```
#[derive(Clone)]
pub struct Fusion(Arc<FusionData>);

struct FusionData {
    /// The settings that it was made with.
    fuser: Fuser,
    field: Field,
    parts: [Shape; 2],
    bounds: [Aabb; 2],
    /// Why A is not star-shaped.
    fault: Option<FusionError>,
    depth: usize,
}

impl Fusion {
    pub(crate) fn new(
        fuser: Fuser,
        field: Field,
        parts: [Shape; 2],
        bounds: [Aabb; 2],
        fault: Option<FusionError>,
    ) -> Result<Self, FusionError> {
        /// A query of a fusion casts rays at its parts, which takes as much of the stack as this many plain solids.
        const DEPTH: usize = 32;
        let depth = parameter::depth(DEPTH + parts[0].depth().max(parts[1].depth()))?;
        Ok(Self(Arc::new(FusionData { fuser, field, parts, bounds, fault, depth })))
    }

    /// The centre that was given or chosen.
    pub fn center(&self) -> Point {
        self.0.field.space.center
    }

    /// The paper's own mesh: a tetrahedron about the centre, projected onto the surface and refined until the surface
    /// is within `tolerance` at the middle of each edge and face, and at the creases and corners that their normals
    /// show. Vertices go onto those, so edges stay sharp. The centre sees every face from behind, so the mesh is sound.
    ///
    /// It fails unless the result is bounded and star-shaped. The tolerance is at least 10⁻⁶ of the size.
    pub fn star_mesh(&self, tolerance: f64) -> Result<Mesh, FusionError> {
        let FusionData { field, fault, .. } = &*self.0;
        parameter::within("the tolerance", tolerance, 1e-6 * field.space.size, parameter::LARGEST)?;
        match fault {
            Some(fault) => Err(fault.clone()),
            None if field.space.is_planar => Err(FusionError::NoSurface { direction: Vector::z() }),
            None => mesher::mesh(field, tolerance),
        }
    }

    /// The mix of `part` where the rays of `polar_points` first leave it.
    fn identify_at_exit<'a>(&'a self, part: usize, polar_points: &PolarPoints, out: &mut Mixes<'a>) {
        let FusionData { field: Field { space, terms, .. }, parts, .. } = &*self.0;
        let far = terms[part].profile.shells.last().map_or(0.0, |shell| shell.to);
        let directions = (0..polar_points.directions.len()).map(|lane| polar_points.directions.get(lane).coords);
        let rays = space.rays(polar_points.directions.level(), directions, far);
        let mut t = Column::default();
        parts[part].cast(&rays, Side::Outside, &mut t);
        let [inner, outer] = [-1e3, 1e3].map(|gaps| {
            let mut aside = t;
            aside.iter_mut().for_each(|t| *t += gaps * rays.gap(*t));
            rays.points_at(&aside)
        });
        parts[part].identify(Probe::new(&inner, &outer), out);
    }
}

impl std::fmt::Debug for Fusion {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let FusionData { field, parts, .. } = &*self.0;
        f.debug_struct("Fusion").field("rule", &field.rule).field("space", &field.space).field("parts", parts).finish()
    }
}

impl Solid for Fusion {
    forward_solid!(0.field, except bounds, bounds_at, bounds_under, depth, describe, identify, each_part, part_at, spans, hits);
    derive_solid!(bounds_at from bounds_under);

    fn describe(&self) -> Option<Description> {
        let FusionData { field, parts, fuser, .. } = &*self.0;
        Some(fuser.describe(field.rule, self.center()).with_children(parts.clone()))
    }

    /// Along any direction the result reaches no further than the parts' reaches combine to.
    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        let FusionData { field: Field { space, rule, unit, body, .. }, parts, bounds, .. } = &*self.0;
        let frame = if space.is_planar { &Matrix3::identity() } else { linear };
        let boxes = [0, 1].map(|i| match space.is_planar {
            true => bounds[i],
            false => parts[i].bounds_under(frame, 0.0).intersection(&bounds[i].mapped(frame)),
        });
        let center = frame * space.center;
        let [of_a, of_b] = rule.weights();
        let scale = (1.0 + level / unit).max(0.0);
        let reach = |a: Vector, b: Vector| {
            a.zip_map(&b, |a, b| scale * space.radius(of_a * space.mass(a) + of_b * space.mass(b)) * (1.0 + 1e-12))
        };
        let low = center - reach(center - boxes[0].low(), center - boxes[1].low());
        let radial = Aabb::new(low, center + reach(boxes[0].high() - center, boxes[1].high() - center));
        let body = body.as_ref().filter(|_| *rule == Rule::Fuse && level > 0.0);
        let all = match body.map(|body| body.bounds_under(frame, level)) {
            None if *rule == Rule::Fuse => radial.union(&boxes[0]),
            body => body.map_or(radial, |body| radial.union(&body)),
        };
        let upright = |corner: Point, z: f64| [corner.x, corner.y, z * f64::INFINITY];
        if space.is_planar { Aabb::new(upright(all.low(), -1.0), upright(all.high(), 1.0)).mapped(linear) } else { all }
    }

    fn depth(&self) -> usize {
        self.0.depth
    }

    fn identify<'a>(&'a self, probe: Probe<'_>, out: &mut Mixes<'a>) {
        let FusionData { field, parts, .. } = &*self.0;
        let inner = probe.sides()[0];
        let space = &field.space;
        let polar_points = PolarPoints::new(&field.space, inner);
        let weights = field.rule.weights();
        // On the heap, since solids nest deeply.
        let mut other = scratch::boxed(Mixes::default);
        let mut masses = scratch::boxed(<[Samples; 2]>::default);
        self.identify_at_exit(0, &polar_points, out);
        self.identify_at_exit(1, &polar_points, &mut other);
        (0..2).for_each(|i| field.terms[i].masses(space, &polar_points, &mut masses[i]));
        for lane in 0..inner.len() {
            let [a, b] = [0, 1].map(|i| weights[i] * masses[i].get(lane).value);
            let share = (b / (a + b).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
            let [a, b]: [Mix; 2] = [out.lanes[lane].scaled(1.0 - share), other.lanes[lane].scaled(share)];
            out.lanes[lane] = if share > 0.5 { b.plus(a) } else { a.plus(b) };
        }
        if field.body.is_some() {
            // Where the surface is A's own, so is the colour.
            let [inner, outer] = probe.sides().map(|side| field.flat_points(side));
            parts[0].identify(probe.at([&inner, &outer]), &mut other);
            let is_own = |lane: &usize| other.values[0][*lane] < 0.0 && other.values[1][*lane] >= 0.0;
            (0..inner.len()).filter(is_own).for_each(|lane| out.lanes[lane] = other.lanes[lane]);
        }
        probe.find_values(self, out);
    }

    fn each_part<'a>(&'a self, visit: &mut dyn FnMut(&'a Part)) {
        self.0.parts.iter().for_each(|part| part.each_part(visit));
    }
}
