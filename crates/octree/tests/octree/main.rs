//! Trees against dense arrays, closed forms and the laws of solids.

mod bad_input;
mod carving;
mod dense;
mod occupancy;
mod operations;
mod point_tree;
mod search;
mod solids;

type Outcome = Result<(), Box<dyn std::error::Error>>;

/// Makes tests of generic checks: in the plane and in space, and for each way in which values are packed.
macro_rules! in_2d_and_3d {
    ($($check:ident),*) => {$(
        #[test]
        fn $check() {
            checks::$check::<bool, 2>();
            checks::$check::<bool, 3>();
            checks::$check::<u32, 2>();
            checks::$check::<formwork_octree::Occupancy, 3>();
        }
    )*};
}
use in_2d_and_3d;
