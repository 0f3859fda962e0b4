use std::f64::consts::TAU;

use formwork_core::{Description, Kind, Mesh, Operation, ParameterError, Point, Shape, parameter};
use formwork_csg::{Cuboid, Transform, combine};

use crate::{
    SweepError, error,
    faceted::{self, Facets},
    skin,
};

const KIND: Kind = Kind::built_in("thread", |it| Ok(Rod::read(it)?.cut()?));
/// The rod before its ends are cut square.
const UNCUT: Kind = Kind::new("uncut_thread", |it| Ok(Rod::read(it)?.uncut()?));

/// Nominal diameters and their coarse pitches, in millimetres, from ISO 261.
#[rustfmt::skip]
const COARSE_PITCHES: [(f64, f64); 33] = [
    (1.0, 0.25), (1.2, 0.25), (1.4, 0.3), (1.6, 0.35), (1.8, 0.35), (2.0, 0.4), (2.5, 0.45), (3.0, 0.5), (3.5, 0.6),
    (4.0, 0.7), (5.0, 0.8), (6.0, 1.0), (7.0, 1.0), (8.0, 1.25), (10.0, 1.5), (12.0, 1.75), (14.0, 2.0), (16.0, 2.0),
    (18.0, 2.5), (20.0, 2.5), (22.0, 2.5), (24.0, 3.0), (27.0, 3.0), (30.0, 3.5), (33.0, 3.5), (36.0, 4.0), (39.0, 4.0),
    (42.0, 4.5), (45.0, 4.5), (48.0, 5.0), (52.0, 5.0), (56.0, 5.5), (64.0, 6.0),
];

/// A screw thread with the basic profile of ISO 68-1.
///
/// For a pitch P, the flanks are 60° apart, the crest is P / 8 wide, the root P / 4, and the depth 5√3 P / 16. It runs up
/// the z axis from 0, where the middle of a crest points along x. So a nut fits wherever it is turned by θ and raised
/// by P θ / 2π.
///
/// ```
/// use formwork_core::{Point, Solid};
/// use formwork_sweep::Thread;
///
/// let m8 = Thread::metric(8.0)?.with_clearance(0.2);
/// let stud = m8.external(20.0)?;
/// let tap = m8.internal(20.0)?;
/// let crest = Point::new(4.0, 0.0, 4.0 * m8.pitch());
/// assert!(!stud.contains(crest) && tap.contains(crest));
/// # Ok::<(), formwork_sweep::SweepError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Thread {
    diameter: f64,
    pitch: f64,
    clearance: f64,
    is_left_handed: bool,
    tolerance: Option<f64>,
}

impl Thread {
    /// A right-handed thread with no clearance. `diameter` is over the crests, and is at least three times `pitch`.
    pub fn new(diameter: f64, pitch: f64) -> Self {
        Self { diameter, pitch, clearance: 0.0, is_left_handed: false, tolerance: None }
    }

    /// The coarse thread of a standard `diameter` in millimetres, from M1 to M64.
    pub fn metric(diameter: f64) -> Result<Self, SweepError> {
        let row = COARSE_PITCHES.iter().find(|row| row.0 == diameter);
        let unknown =
            || ParameterError::new("diameter", diameter, "a standard size from 1 to 64, or have its pitch given");
        Ok(Self::new(diameter, row.ok_or_else(unknown)?.1))
    }

    /// Leaves a radial gap of `clearance` between the external and the internal thread, each of which gives up half.
    /// Square to the flanks, the gap is half as wide. It must be less than the thread's depth.
    pub fn with_clearance(self, clearance: f64) -> Self {
        Self { clearance, ..self }
    }

    /// Chooses a left-handed thread.
    pub fn with_left_hand(self, is_left_handed: bool) -> Self {
        Self { is_left_handed, ..self }
    }

    /// Sets how far the field's surface may be from the true one. The default is 10⁻⁴ of the diameter or the length,
    /// whichever is greater, and at most 1/256 of the pitch.
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// The rise in one turn.
    pub fn pitch(&self) -> f64 {
        self.pitch
    }

    /// A threaded rod from z = 0 to `length`, with square ends.
    pub fn external(self, length: f64) -> Result<Shape, SweepError> {
        Rod { thread: self, length, is_internal: false }.cut()
    }

    /// What to subtract from a part to give it a threaded hole from z = 0 to `length`. For a hole right through, let it
    /// stand out at both ends: a flush end leaves a skin of no thickness in the field.
    pub fn internal(self, length: f64) -> Result<Shape, SweepError> {
        Rod { thread: self, length, is_internal: true }.cut()
    }

    fn depth(&self) -> f64 {
        5.0 * 3f64.sqrt() / 16.0 * self.pitch
    }
}

#[derive(Clone, Copy)]
struct Rod {
    thread: Thread,
    length: f64,
    is_internal: bool,
}

impl Rod {
    fn read(it: &Description) -> Result<Self, formwork_core::BuildError> {
        let thread = Thread {
            diameter: it.get("diameter")?,
            pitch: it.get("pitch")?,
            clearance: it.get("clearance")?,
            is_left_handed: it.get("left_hand")?,
            tolerance: it.get("tolerance")?,
        };
        Ok(Self { thread, length: it.get("length")?, is_internal: it.get("internal")? })
    }

    fn describe(&self, kind: Kind) -> Description {
        Description::new(kind)
            .with("diameter", self.thread.diameter)
            .with("pitch", self.thread.pitch)
            .with("length", self.length)
            .with("clearance", self.thread.clearance)
            .with("internal", self.is_internal)
            .with("left_hand", self.thread.is_left_handed)
            .with_optional("tolerance", self.thread.tolerance)
    }

    fn cut(self) -> Result<Shape, SweepError> {
        let uncut = self.uncut()?;
        let width = 2.0 * self.thread.diameter;
        let slab = Cuboid::new([width, width, self.length])?.translate([0.0, 0.0, self.length / 2.0])?;
        Ok(self.describe(KIND).attach(combine(Operation::Intersection, [uncut, slab])?))
    }

    fn uncut(self) -> Result<Shape, SweepError> {
        let Thread { diameter, pitch, clearance, tolerance, .. } = self.thread;
        parameter::positive("diameter", diameter)?;
        parameter::within("pitch", parameter::positive("pitch", pitch)?, 0.0, diameter / 3.0)?;
        parameter::within("clearance", clearance, 0.0, self.thread.depth())?;
        parameter::positive("length", self.length)?;
        let usual = faceted::tolerance(tolerance, diameter.max(self.length))?;
        let tolerance = tolerance.unwrap_or(usual.min(pitch / 256.0));
        faceted::solid(self.describe(UNCUT), tolerance, move |tolerance| self.facets(tolerance))
    }

    /// A grid whose rows follow the helices of the profile's corners. It runs past both ends, where fans close it.
    fn facets(&self, tolerance: f64) -> Result<Facets, SweepError> {
        let Thread { diameter, pitch, clearance, is_left_handed, .. } = self.thread;
        let major = (diameter + if self.is_internal { clearance } else { -clearance }) / 2.0;
        let minor = major - self.thread.depth();
        // Radii, and heights in sixteenths of the pitch.
        let profile = [(major, -1.0), (major, 1.0), (minor, 6.0), (minor, 10.0)];
        // Chords cut into the gap of an internal thread, so they may take only a part of it.
        let allowed = if clearance > 0.0 { tolerance.min(clearance.max(pitch / 256.0) / 4.0) } else { tolerance };
        // Over a step of θ, a flank's quad is warped by about depth · θ · pitch / (8π · radius).
        let for_flanks = self.thread.depth() * pitch / (4.0 * minor) / (allowed / 2.0);
        let sides = skin::chords(major * TAU * TAU, allowed / 2.0).max(for_flanks).max(TAU / skin::WIDEST_TURN);
        let sides = 4.0 * (sides / 4.0).ceil();
        let rows = 4.0 * ((self.length / pitch).ceil() + 3.0);
        error::triangles(2.0 * sides * rows)?;
        let [sides, rows] = [sides as u32, rows as u32];

        let hand = if is_left_handed { -1.0 } else { 1.0 };
        let mut vertices = Vec::new();
        for row in 0..=rows + 4 {
            let (radius, height) = profile[row as usize % 4];
            // The rows past the last have only the vertices of the seam.
            for side in 0..if row <= rows { sides } else { 1 } {
                let share = f64::from(side) / f64::from(sides);
                let (sin, cos) = skin::sin_cos(TAU * share);
                let z = pitch * (f64::from(row / 4) - 2.0 + height / 16.0 + share);
                vertices.push(Point::new(radius * cos, hand * radius * sin, z));
            }
        }
        let seam = |row: u32| row.min(rows + 1) * sides + row.saturating_sub(rows + 1);
        // One turn on, a row meets the fourth above it.
        let at = |side: u32, row: u32| if side == sides { seam(row + 4) } else { seam(row) + side };
        let mut triangles = Vec::new();
        for (side, row) in (0..rows).flat_map(|row| (0..sides).map(move |side| (side, row))) {
            let [a, b, c, d] = [at(side, row), at(side + 1, row), at(side + 1, row + 1), at(side, row + 1)];
            triangles.extend([[a, b, d], [b, c, d]]);
        }
        for row in [0, rows] {
            let rim = Vec::from_iter((0..sides).map(|side| at(side, row)).chain((row + 1..=row + 4).rev().map(seam)));
            let apex = vertices.len() as u32;
            vertices.push(Point::new(0.0, 0.0, vertices[seam(row) as usize].z + pitch / 2.0));
            triangles
                .extend(crate::polygons::sides(&rim).map(|[a, b]| if row == 0 { [b, a, apex] } else { [a, b, apex] }));
        }
        Ok(Facets::new(skin::outward(Mesh::new(vertices, triangles)?)?, allowed))
    }
}
