//! What a query of contact gives.

use formwork_core::{Point, Vector};

/// How two bodies lie to each other: apart, or overlapping. The first is the one that was asked.
///
/// The second of the [`points`](Self::points) is the first plus [`distance`](Self::distance) times
/// [`normal`](Self::normal). Moving the second body by minus that vector leaves the two just touching.
///
/// ```
/// use formwork_superquadric::{Superellipsoid, Vector, nalgebra::Isometry3};
///
/// let can = Superellipsoid::new([1.0, 1.0, 2.0], [0.1, 1.0])?.placed(Isometry3::translation(0.0, 0.0, 1.5))?;
/// let floor = can.contact_with_plane([0.0; 3], Vector::z())?;
/// assert!(floor.touches() && (floor.distance() + 0.5).abs() < 1e-12);
///
/// // Lifting the can frees it, and so does making it shorter.
/// let [by_can, _] = floor.gradients();
/// assert!(by_can.translation.z > 0.99 && by_can.radii.z < -0.99);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct Contact {
    pub(super) distance: f64,
    pub(super) uncertainty: f64,
    pub(super) normal: Vector,
    pub(super) witnesses: [Witness; 2],
}

/// The derivatives of a [`Contact`]'s distance by the pose and the shape of one of its bodies.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct DistanceGradient {
    /// By a shift along each axis of the world.
    pub translation: Vector,
    /// By a turn about each axis of the world, through the body's centre.
    pub rotation: Vector,
    /// By each radius. It is zero for a plane or a point.
    pub radii: Vector,
    /// By ε₁ and ε₂. It is zero for a plane or a point.
    pub exponents: [f64; 2],
}

/// One body's point of a contact.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub(super) struct Witness {
    pub(super) center: Point,
    /// From the centre to the point.
    pub(super) arm: Vector,
    /// In units of the radii, the point of the body that faces along the contact's normal.
    pub(super) unit: Vector,
    /// The terms of the support function, normal · point, along the body's own axes.
    pub(super) reaches: Vector,
    pub(super) radii: Vector,
}

impl Witness {
    pub(super) fn without_shape(center: Point, arm: Vector) -> Self {
        Self { center, arm, unit: Vector::zeros(), reaches: Vector::zeros(), radii: Vector::repeat(1.0) }
    }

    fn gradient(&self, translation: Vector) -> DistanceGradient {
        let [x, y, z] = self.reaches.into();
        DistanceGradient {
            translation,
            rotation: self.arm.cross(&translation),
            radii: -self.reaches.component_div(&self.radii),
            exponents: [entropy([x + y, z]) / 2.0, entropy([x, y]) / 2.0],
        }
    }
}

/// −Σ tᵢ ln(tᵢ / Σ t).
fn entropy(terms: [f64; 2]) -> f64 {
    let sum = terms[0] + terms[1];
    terms.iter().filter(|&&term| term > 0.0).map(|term| term * (sum.ln() - term.ln())).sum()
}

impl Contact {
    /// Whether the bodies have a point in common.
    pub fn touches(&self) -> bool {
        self.distance <= 0.0
    }

    /// The gap between the bodies. If they overlap it is minus the depth: the length of the shortest shift that parts them.
    #[doc(alias = "depth", alias = "penetration", alias = "clearance")]
    pub fn distance(&self) -> f64 {
        self.distance
    }

    /// How much greater the true distance may be, beyond 10⁻¹⁰ of the bodies' size.
    ///
    /// It is 0 unless the search for the least depth ran out of steps. That takes a whole range of directions that part
    /// the bodies almost equally well, as for two balls with nearly the same centre.
    pub fn uncertainty(&self) -> f64 {
        self.uncertainty
    }

    /// The first body's outward unit normal at its point, in the world. The second body's is the opposite.
    pub fn normal(&self) -> Vector {
        self.normal
    }

    /// The witness point on the surface of each body, in the world.
    pub fn points(&self) -> [Point; 2] {
        self.witnesses.map(|witness| witness.center + witness.arm)
    }

    /// The derivatives of the distance by each body's parameters.
    ///
    /// The distance is a maximum over normals, so the normal may be held still (Danskin's theorem). With tᵢ = nᵢxᵢ at the
    /// witness in the body's frame, that by a radius is −tᵢ / aᵢ. That by an exponent is −½ Σ t ln(t / Σ t), over the
    /// two terms that its norm joins. Where two contacts tie, these are the derivatives of the one that was found.
    #[doc(alias = "derivatives", alias = "jacobian")]
    pub fn gradients(&self) -> [DistanceGradient; 2] {
        [self.witnesses[0].gradient(-self.normal), self.witnesses[1].gradient(self.normal)]
    }
}

formwork_core::approx_by_numbers!(Contact, |it| {
    let [first, second] = it.points();
    [first.coords, second.coords, it.normal].into_iter().flat_map(<[f64; 3]>::from).chain([it.distance])
});

formwork_core::approx_by_numbers!(DistanceGradient, |it| {
    [it.translation, it.rotation, it.radii].into_iter().flat_map(<[f64; 3]>::from).chain(it.exponents)
});
