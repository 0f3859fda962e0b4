//! Occupancy maps (Hornung et al. 2013, "OctoMap: an efficient probabilistic 3D mapping framework based on octrees").

mod bundle;
mod cell_set;
mod log_odds;
mod sensor;
mod sweep;
mod update;

use formwork_core::{ParameterError, parameter};
pub use log_odds::LogOdds;
use nalgebra::{Isometry3, Quaternion};
pub use sensor::SensorModel;

use self::{cell_set::CellSet, sweep::Rays};
use crate::{Grid, Octree, Point, TreeError, grid::finite};

/// The rays of one scan then take about as much memory as a tree may.
const MOST_READINGS: usize = 1 << 25;

/// An octree of [`LogOdds`], built from scans. As a solid, it is its occupied cells.
///
/// ```
/// use formwork_octree::{Occupancy, OccupancyMap, SensorModel, nalgebra::Isometry3};
///
/// let mut map = OccupancyMap::with_cell_size(0.1)?;
/// let camera = Isometry3::translation(0.05, 0.05, 0.05);
/// map.insert_scan(&camera, [[0.0, 0.0, 2.0], [f64::NAN; 3]], &SensorModel::default())?;
///
/// let along = [1.05, 2.05, 3.05].map(|z| map.value_at([0.05, 0.05, z]).map(|odds| odds.occupancy()));
/// assert_eq!(along, [Ok(Occupancy::Free), Ok(Occupancy::Occupied), Ok(Occupancy::Unknown)]);
/// # Ok::<(), formwork_octree::TreeError>(())
/// ```
pub type OccupancyMap = Octree<LogOdds>;

impl OccupancyMap {
    /// A map that knows nothing, on OctoMap's grid: 65,536 cells wide, around the origin. [`new`](Self::new) takes any grid.
    pub fn with_cell_size(size: f64) -> Result<Self, TreeError> {
        let half = parameter::positive("the size of a cell", size)? * 32768.0;
        Ok(Self::new(Grid::new([-half; 3], 2.0 * half, 16)?))
    }

    /// Adds what a sensor at `pose` saw. The `points` are in the sensor's frame, so their rays start at its origin.
    ///
    /// A cell that holds a point gains the sensor's log-odds of a hit, and any other that a ray crosses gains those of a
    /// miss. Each changes once in a scan, and is then clamped. Equal neighbours merge.
    ///
    /// A point that is zero or not finite is no reading. The result is the number of the others. A ray that ends
    /// outside the grid is an error, which [`SensorModel::with_range`] can prevent. If it fails, the map is unchanged.
    #[doc(alias = "insertPointCloud")]
    pub fn insert_scan(
        &mut self,
        pose: &Isometry3<f64>,
        points: impl IntoIterator<Item: Into<Point<3>>>,
        sensor: &SensorModel,
    ) -> Result<usize, TreeError> {
        let origin = Point::from(finite("the pose's translation", pose.translation.vector)?);
        let rotation = Quaternion::from(finite("the pose's rotation", pose.rotation.coords)?);
        parameter::positive("the length of the pose's rotation", rotation.norm())?;
        let rotation = nalgebra::UnitQuaternion::new_normalize(rotation).to_rotation_matrix();

        let points = points.into_iter();
        let mut rays = Rays::new(self.grid, origin)?;
        let mut hits = CellSet::new(points.size_hint().1.unwrap_or(usize::MAX));
        let mut readings = 0;
        let longest_square = sensor.range * sensor.range;
        for point in points.map(|point| point.into().coords) {
            let square = point.norm_squared();
            if 0.0 < square && square <= longest_square {
                let end = origin + rotation * point;
                hits.insert(self.grid.cell_at(end)?);
                rays.push(end);
            } else if square > 0.0 && point.iter().all(|x| x.is_finite()) {
                let direction = (point / point.amax()).normalize();
                rays.push_short_of(origin + rotation * direction * sensor.range)?;
            } else {
                continue;
            }
            readings += 1;
            if readings > MOST_READINGS {
                let limit = format!("at most {MOST_READINGS}; insert it in parts");
                return Err(ParameterError::new("the number of readings in the scan", readings as f64, limit).into());
            }
        }
        // With the rays' ends known, more bundles find their cells marked.
        let mut crossed = hits.clone();
        rays.sweep(&mut crossed)?;
        self.update(hits, crossed, sensor)?;
        Ok(readings)
    }
}
