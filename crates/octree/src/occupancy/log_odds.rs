//! What a cell of an occupancy map holds.

use std::fmt;

use formwork_core::{ParameterError, parameter};

use crate::{Occupancy, Value};

/// ln(p / (1 − p)), for the probability p that a cell is occupied. The default is for a cell that was never observed.
///
/// A cell is occupied, and so filled, if p is at least ½.
///
/// ```
/// use formwork_octree::{LogOdds, Occupancy};
///
/// assert_eq!((LogOdds::new(0.0)?.probability(), LogOdds::default().probability()), (Some(0.5), None));
/// assert_eq!(LogOdds::new(-0.4)?.occupancy(), Occupancy::Free);
/// # Ok::<(), formwork_octree::ParameterError>(())
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
// The complement of the number's bits, so that 0 is a NaN.
pub struct LogOdds(u32);

impl LogOdds {
    /// The log-odds `value`, which may be infinite but not NaN.
    pub fn new(value: f32) -> Result<Self, ParameterError> {
        parameter::within("the log-odds", value.into(), f64::NEG_INFINITY, f64::INFINITY)
            .map(|_| Self::of_number(value))
    }

    /// Adding 0 makes one of the two zeros.
    #[inline]
    pub(super) fn of_number(value: f32) -> Self {
        Self(!(value + 0.0).to_bits())
    }

    /// The number, unless the cell is unknown.
    #[inline]
    pub fn get(self) -> Option<f32> {
        Some(f32::from_bits(!self.0)).filter(|value| !value.is_nan())
    }

    /// The probability that the cell is occupied, unless it is unknown.
    pub fn probability(self) -> Option<f64> {
        self.get().map(|value| (1.0 + f64::from(-value).exp()).recip())
    }

    /// The likelier state.
    #[inline]
    pub fn occupancy(self) -> Occupancy {
        self.get().map_or(Occupancy::Unknown, |value| if value >= 0.0 { Occupancy::Occupied } else { Occupancy::Free })
    }
}

impl Value for LogOdds {
    const BITS: u32 = 32;

    #[inline]
    fn to_bits(self) -> u32 {
        self.0
    }

    #[inline]
    fn from_bits(bits: u32) -> Self {
        Self(bits)
    }

    #[inline]
    fn is_filled(self) -> bool {
        self.occupancy() == Occupancy::Occupied
    }

    fn log_odds(self) -> LogOdds {
        self
    }
}

impl fmt::Debug for LogOdds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("LogOdds").field(&self.get()).finish()
    }
}

formwork_core::serde_by_fields!(LogOdds, |it| {
    log_odds: Option<formwork_core::value::Extended> = it.get().map(|value| formwork_core::value::Extended(value.into())),
} => log_odds.map_or(Ok(Self::default()), |value| Self::new(value.0 as f32))?);
