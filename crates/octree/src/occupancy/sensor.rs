//! How much a reading says.

use formwork_core::{ParameterError, parameter};

use super::LogOdds;
use crate::Occupancy;

/// How far a scan changes the cells of an [`OccupancyMap`](crate::OccupancyMap). The defaults are OctoMap's.
///
/// ```
/// let lidar = formwork_octree::SensorModel::default().with_probabilities(0.9, 0.3)?.with_range(30.0)?;
/// assert!(lidar.with_clamping(0.6, 0.97).is_err());
/// # Ok::<(), formwork_octree::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SensorModel {
    /// These four are log-odds.
    hit: f32,
    miss: f32,
    least: f32,
    most: f32,
    pub(super) range: f64,
}

/// Those of 0.1192 and 0.971.
const CLAMPING: [f32; 2] = [-2.000_028, 3.511_030_7];

fn logit(probability: f64) -> f32 {
    (probability / (1.0 - probability)).ln() as f32
}

impl Default for SensorModel {
    fn default() -> Self {
        Self { hit: logit(0.7), miss: logit(0.4), least: CLAMPING[0], most: CLAMPING[1], range: parameter::LARGEST }
    }
}

impl SensorModel {
    /// The probability that a cell is occupied, given one `hit` (0.7) or one `miss` (0.4). Neither may be certain.
    pub fn with_probabilities(self, hit: f64, miss: f64) -> Result<Self, ParameterError> {
        let hit = logit(parameter::within("the probability after a hit", hit, 0.5, 1.0 - f64::EPSILON)?);
        let miss = logit(parameter::within("the probability after a miss", miss, f64::EPSILON, 0.5)?);
        Ok(Self { hit, miss, ..self })
    }

    /// The `least` (0.1192) and the `most` (0.971) that a cell's probability may become. Closer bounds let the map follow
    /// changes sooner, and merge more cells.
    pub fn with_clamping(self, least: f64, most: f64) -> Result<Self, ParameterError> {
        let least = logit(parameter::within("the least probability", least, 0.0, 0.5)?);
        let most = logit(parameter::within("the greatest probability", most, 0.5, 1.0)?);
        Ok(Self { least, most, ..self })
    }

    /// A reading beyond `range` only frees the cells before that. By default there is no limit.
    pub fn with_range(self, range: f64) -> Result<Self, ParameterError> {
        Ok(Self { range: parameter::positive("the range", range)?, ..self })
    }

    #[inline]
    pub(super) fn updated(&self, odds: LogOdds, is_hit: bool) -> LogOdds {
        let sum = odds.get().unwrap_or(0.0) + if is_hit { self.hit } else { self.miss };
        LogOdds::of_number(sum.max(self.least).min(self.most))
    }
}

/// A known state is as sure as the default [`SensorModel`] lets a cell become.
impl From<Occupancy> for LogOdds {
    fn from(state: Occupancy) -> Self {
        match state {
            Occupancy::Unknown => Self::default(),
            Occupancy::Free => Self::of_number(CLAMPING[0]),
            Occupancy::Occupied => Self::of_number(CLAMPING[1]),
        }
    }
}
