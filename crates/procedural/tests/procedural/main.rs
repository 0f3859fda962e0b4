//! Procedural models against closed forms and brute force.

mod bsp;
mod fractals;
mod grammars;
mod particles;
mod solids;

type Outcome = Result<(), Box<dyn std::error::Error>>;

/// The text of the error that `result` holds.
fn fault<T>(result: Result<T, impl ToString>) -> String {
    result.err().expect("the input is refused").to_string()
}

/// A random point within `reach` of the origin along each axis.
fn somewhere(random: &mut formwork_core::Random, reach: f64) -> formwork_core::Point {
    [(); 3].map(|()| reach * (2.0 * random.uniform() - 1.0)).into()
}
