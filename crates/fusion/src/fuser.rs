use formwork_core::{
    Aabb, BuildError, Description, Kind, Point, Shape, Solid, Vector, description::Data, parameter, tight_bounds,
};

use crate::{
    Fusion, FusionError, Operand, center,
    field::{Field, Rule},
    mass::MassExtent,
    polar_space::PolarSpace,
    profile::Profile,
    star,
    term::Term,
};

/// This many rays test whether a shape is star-shaped. They are about 3° apart in space.
const RAYS: usize = 4096;

/// Fuses, subtracts and morphs about a centre that is chosen for you. [`Fuser`] has the same with options.
pub trait Fuse: Solid + Sized {
    /// See [`Fuser::fuse`].
    fn fuse(self, other: impl Solid) -> Result<Fusion, FusionError> {
        Fuser::new().fuse(self, other)
    }

    /// See [`Fuser::subtract`].
    fn fuse_subtract(self, other: impl Solid) -> Result<Fusion, FusionError> {
        Fuser::new().subtract(self, other)
    }

    /// See [`Fuser::morph`].
    fn morph(self, other: impl Solid, t: f64) -> Result<Fusion, FusionError> {
        Fuser::new().morph(self, other, t)
    }
}

impl<S: Solid> Fuse for S {}

/// Checks two shapes and fuses them.
///
/// Both must be bounded, and hold the centre. Whether a shape is star-shaped is tested along 4,096 rays. A fault that
/// falls between them does no harm to the volume.
///
/// ```
/// use formwork_core::{Point, Solid};
/// use formwork_csg::{Cuboid, Cylinder};
/// use formwork_fusion::Fuser;
///
/// let shape = Fuser::new().with_planar(true).with_center([0.0; 3]).fuse(Cuboid::new([8.0; 3])?, Cylinder::new(3.0, 1.0)?)?;
/// assert!(shape.value(Point::new(5.0, 0.0, 0.0)).abs() < 1e-9);
/// # Ok::<(), formwork_fusion::FusionError>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Fuser {
    center: Option<Point>,
    is_planar: bool,
}

impl Fuser {
    /// Fuses in space, about a centre of its own choice: the middle of the overlap, or else the point of it that is
    /// furthest behind the shapes' tangent planes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Fuses about `center`.
    pub fn with_center(self, center: impl Into<Point>) -> Self {
        Self { center: Some(center.into()), ..self }
    }

    /// Whether to fuse in 2D, with squares for cubes: ρ² = ρ₁² + ρ₂². The shapes are the solids' sections in the level plane
    /// through the centre, which is z = 0 by default. The result is the endless prism over their fusion.
    pub fn with_planar(self, is_planar: bool) -> Self {
        Self { is_planar, ..self }
    }

    /// The shape that holds both and has the sum of their volumes: ρ³ = ρ₁³ + ρ₂³.
    ///
    /// `b` must be star-shaped about the centre. Where `a` is not, the surplus fills its gaps from the centre outward.
    pub fn fuse(&self, a: impl Solid, b: impl Solid) -> Result<Fusion, FusionError> {
        self.build(Rule::Fuse, [Shape::new(a), Shape::new(b)])
    }

    /// `a` less the volume of `b`: ρ³ = ρ₁³ - ρ₂³.
    ///
    /// Along a ray on which `b` has more than `a`, nothing is left, so a pit reaches down to the centre. `b` must be
    /// star-shaped about the centre. Where `a` is not, it loses its farthest material first.
    pub fn subtract(&self, a: impl Solid, b: impl Solid) -> Result<Fusion, FusionError> {
        self.build(Rule::Subtract, [Shape::new(a), Shape::new(b)])
    }

    /// The shape at the time `t`, from 0 for `a` to 1 for `b`: ρ³ = (1 - t) ρ₁³ + t ρ₂³. Its volume is linear in `t`.
    ///
    /// Both must be star-shaped about the centre. If one is a fusion or a morph, give that one's centre: its parts are
    /// then summed with the other at once, which is several times as fast.
    pub fn morph(&self, a: impl Solid, b: impl Solid, t: f64) -> Result<Fusion, FusionError> {
        self.build(Rule::Morph(parameter::within("t", t, 0.0, 1.0)?), [Shape::new(a), Shape::new(b)])
    }

    /// The description of a fusion about `center`, without its parts.
    pub(crate) fn describe(&self, rule: Rule, center: Point) -> Description {
        let description = match rule {
            Rule::Morph(t) => Description::new(MORPH).with("t", t),
            _ => Description::new(FUSE).with("subtract", rule == Rule::Subtract),
        };
        let description = description.with("planar", self.is_planar);
        match self.center {
            Some(given) => description.with("center", given),
            // It is chosen anew when a part changes. A file keeps it, since a rounding could change the choice.
            None => description.with("chosen_center", Data::new(center)),
        }
    }

    fn from_description(it: &Description) -> Result<(Self, [Shape; 2]), BuildError> {
        parameter::count("parts", it.children().len(), 2)?;
        let parts = [0, 1].map(|index| it.children()[index].clone());
        Ok((Self { center: it.get("center")?, is_planar: it.get("planar")? }, parts))
    }

    fn build(&self, rule: Rule, parts: [Shape; 2]) -> Result<Fusion, FusionError> {
        const OPERANDS: [Operand; 2] = [Operand::A, Operand::B];
        let given = self.center.map(|center| parameter::each("center", center, parameter::finite)).transpose()?;
        let mut space = PolarSpace { center: given.unwrap_or_default().into(), is_planar: self.is_planar, size: 0.0 };
        let bounds = [bounds_of(&space, &parts[0], Operand::A)?, bounds_of(&space, &parts[1], Operand::B)?];
        space.size = bounds[0].union(&bounds[1]).size().max();
        let must_be_star = [matches!(rule, Rule::Morph(_)), true];
        if let Some(outside) = parts.iter().position(|part| given.is_none() || !part.contains(space.center)) {
            // Shapes that do not overlap have no right centre, so that is the fault to name.
            let center = space.center;
            space.center = center::choose(space, &parts, &bounds, must_be_star)?;
            if given.is_some() {
                return Err(FusionError::CenterOutside { operand: OPERANDS[outside], center });
            }
        }
        let mut depths = [0.0; 2];
        let mut fault = Ok(());
        for i in [1, 0] {
            let crossings = star::crossings(&space, &parts[i], &bounds[i], RAYS);
            fault = star::check(&space, OPERANDS[i], &crossings);
            if must_be_star[i] {
                fault.clone()?;
            }
            depths[i] =
                crossings.iter().map(|crossing| (crossing.point - space.center).norm()).fold(space.size, f64::min);
        }
        let [of_a, of_b] = rule.weights();
        let unit = space.radius(of_a * space.mass(depths[0]) + of_b * space.mass(depths[1])).max(1e-6 * space.size);
        let mut terms = Vec::new();
        for (i, weight) in rule.signed_weights().into_iter().enumerate() {
            let count = rule.counts()[i];
            let is_summed = count == MassExtent::Whole && weight > 0.0;
            let inner = parts[i].downcast_ref::<Fusion>().filter(|_| is_summed).and_then(|it| it.terms_about(&space));
            match inner {
                Some(inner) => {
                    terms.extend(inner.iter().map(|it| Term { weight: weight * it.weight, count, ..it.clone() }))
                }
                None => {
                    terms.push(Term { weight, count, profile: Profile::whole(&space, parts[i].clone(), &bounds[i]) })
                }
            }
        }
        terms.retain(|term| term.weight != 0.0);
        let body = (!must_be_star[0]).then(|| parts[0].clone());
        Fusion::new(*self, Field { space, rule, unit, terms, body, radius: f64::INFINITY }, parts, bounds, fault.err())
    }
}

const FUSE: Kind = Kind::built_in("fuse", |it| {
    let (fuser, parts) = Fuser::from_description(it)?;
    let rule = if it.get("subtract")? { Rule::Subtract } else { Rule::Fuse };
    fuser.build(rule, parts).map(Shape::new).map_err(BuildError::other)
});

const MORPH: Kind = Kind::built_in("morph", |it| {
    let (fuser, [a, b]) = Fuser::from_description(it)?;
    fuser.morph(a, b, it.get("t")?).map(Shape::new).map_err(BuildError::other)
});

fn bounds_of(space: &PolarSpace, solid: &Shape, operand: Operand) -> Result<Aabb, FusionError> {
    let within = space.flat_box(&Aabb::EVERYWHERE);
    let bounds = Some(solid.bounds().intersection(&within)).filter(Aabb::is_bounded);
    let bounds = bounds.unwrap_or_else(|| tight_bounds(solid, within));
    let ends = [(bounds.high(), 1.0), (bounds.low(), -1.0)];
    let open = (0..6).find(|i| ends[i % 2].0[i / 2].is_infinite());
    match open {
        _ if bounds.is_empty() => Err(FusionError::Empty(operand)),
        Some(i) => Err(FusionError::Unbounded { operand, direction: Vector::ith(i / 2, ends[i % 2].1) }),
        None => Ok(bounds),
    }
}
