//! Times edits of blob fields of several sizes and one density, and queries before and after them.
//!
//! Edits change the field, so each figure is the least of a few rounds, without criterion.

use std::{hint::black_box, time::Instant};

use formwork::{Result, prelude::*};

const CALLS: usize = 20_000;
const ROUNDS: usize = 25;

/// The nanoseconds of a call of `work`, which is given the number of the call.
fn time(mut work: impl FnMut(usize)) -> f64 {
    let round = |round: usize| {
        let start = Instant::now();
        (round * CALLS..(round + 1) * CALLS).for_each(&mut work);
        start.elapsed().as_secs_f64() * 1e9 / CALLS as f64
    };
    (0..ROUNDS).map(round).fold(f64::INFINITY, f64::min)
}

fn main() -> Result<()> {
    println!("Nanoseconds for each call");
    println!("sources  drag one  move each in turn  move any anywhere  value, as built  value, all moved");
    for count in [1_000, 100_000] {
        let mut random = fastrand::Rng::with_seed(1);
        let side = (count as f64).cbrt();
        let mut anywhere = || Point::from([(); 3].map(|()| side * random.f64()));
        let places = Vec::from_iter((0..CALLS * ROUNDS).map(|_| anywhere()));
        let drop = |&center| Ok(Source::new(center, 2.0, 3.0)?.with_kernel(Kernel::Compact));
        let mut blobs = Blobs::new(1.0, places[..count].iter().map(drop).collect::<Result<Vec<_>>>()?)?;

        let value = |blobs: &Blobs| time(|call| _ = black_box(blobs.value(places[call])));
        let as_built = value(&blobs);
        let nudge = |blobs: &mut Blobs, index: usize, call: usize| {
            let step = (places[call].coords / side).add_scalar(-0.5) * 0.2;
            black_box(blobs.move_to(index, blobs.sources()[index].center() + step)).expect("it is finite");
        };
        let drag = time(|call| nudge(&mut blobs, call / 100 % count, call));
        let in_turn = time(|call| nudge(&mut blobs, call % count, call));
        let any = time(|call| _ = black_box(blobs.move_to(random.usize(..count), places[call])));
        println!("{count:7}  {drag:8.0}  {in_turn:17.0}  {any:17.0}  {as_built:15.0}  {:16.0}", value(&blobs));
    }
    Ok(())
}
