//! How many sides OpenSCAD gives to what is round. The rules are those of its manual, and of its meshes.

use std::f64::consts::TAU;

use super::{OpenScadErrorKind, OpenScadModel, Result, arguments::Arguments};

/// With `$fn` up to this, a shape is meant to be a polygon: nuts have 6 sides, and the sockets for them 12.
pub(super) const MOST_MEANT_SIDES: f64 = 12.0;
/// OpenSCAD raises a smaller `$fa` or `$fs` to this.
const LEAST_STEP: f64 = 0.01;

/// A call's `$fn`, `$fa` and `$fs`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Fineness {
    /// The number of sides, or 0 if the other two set it.
    count: f64,
    degrees: f64,
    length: f64,
    /// Whether the shape is to be truly round instead.
    pub(super) is_round: bool,
}

impl Fineness {
    pub(super) fn of(arguments: &Arguments<'_>, is_smooth: bool) -> Result<Self> {
        let count = arguments.number("$fn", 0.0)?.max(0.0);
        Ok(Self {
            count,
            degrees: arguments.number("$fa", 12.0)?.max(LEAST_STEP),
            length: arguments.number("$fs", 2.0)?.max(LEAST_STEP),
            is_round: is_smooth && (count == 0.0 || count.floor() > MOST_MEANT_SIDES),
        })
    }

    /// The sides of a circle.
    pub(super) fn sides(self, radius: f64) -> Result<usize> {
        limited(match self.count {
            0.0 => (360.0 / self.degrees).min(TAU * radius / self.length).max(5.0).ceil(),
            count => count.max(3.0),
        })
    }

    /// The slices of an extrusion that turns by `degrees`, and whose longest edge has this `length`.
    pub(super) fn twisted_slices(self, degrees: f64, length: f64) -> Result<usize> {
        /// No slice turns further than this.
        const MOST_DEGREES: f64 = 120.0;
        let slices = match self.count {
            0.0 => (degrees.abs() / self.degrees).min(length / self.length),
            count => degrees.abs() / 360.0 * count,
        };
        limited(slices.max(degrees.abs() / MOST_DEGREES).ceil())
    }

    /// The slices of an extrusion that is scaled unevenly, and whose longest edge has this `length`.
    pub(super) fn scaled_slices(self, length: f64) -> Result<usize> {
        limited(if self.count == 0.0 { (length / self.length).ceil() } else { self.count })
    }
}

/// A number of sides or slices, rounded down to 1 or more.
pub(super) fn limited(count: f64) -> Result<usize> {
    if count > OpenScadModel::MAX_SIDES as f64 {
        return Err(OpenScadErrorKind::too_many("sides or slices to a shape", OpenScadModel::MAX_SIDES));
    }
    Ok((count as usize).max(1))
}
