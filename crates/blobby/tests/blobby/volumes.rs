//! Samples in their own types, and the ranges that prune them.

use formwork_blobby::{Aabb, Point, SampleType, Solid, Volume};
use formwork_core::{Random, laws::hold_for};
use proptest::prelude::{Just, Strategy};

const SIZES: [usize; 3] = [13, 8, 11];

fn noise(seed: u64, choices: &[f64]) -> Vec<f64> {
    let mut random = Random::new(seed);
    // Runs of one value give blocks that are all on one side.
    let runs = std::iter::repeat_with(|| (choices[random.below(choices.len())], 1 << random.below(9)));
    runs.flat_map(|(value, length)| std::iter::repeat_n(value, length)).take(SIZES.iter().product()).collect()
}

#[test]
fn each_type_gives_the_field_of_the_numbers_that_it_stands_for() {
    fn check<T: SampleType>(narrow: fn(f64) -> T) {
        let stored = noise(1, &[0.0, 3.0, 50.0, 127.0]);
        let typed = Volume::from_samples(SIZES, stored.iter().copied().map(narrow).collect()).unwrap();
        let typed = typed.with_rescale(-2.0, 7.0).unwrap();
        let plain = Volume::new(SIZES, stored.iter().map(|x| 7.0 - 2.0 * x)).unwrap();
        assert_eq!((&typed, typed.range()), (&plain, plain.range()));
        let [typed, plain] = [typed, plain].map(|volume| volume.above(1.0).unwrap());
        let point = Point::new(3.3, 4.1, 5.7);
        assert_eq!((typed.value(point), typed.bounds()), (plain.value(point), plain.bounds()));
    }
    check(|x| x as u8);
    check(|x| x as i8);
    check(|x| x as u16);
    check(|x| x as i16);
    check(|x| x as u32);
    check(|x| x as i32);
    check(|x| x as f32);
    check(|x| x);
    assert!(Volume::from_samples([2, 2, 2], vec![0u8; 7]).is_err());
    for slope in [0.0, f64::NAN, f64::INFINITY] {
        assert!(Volume::from_samples([1; 3], vec![0u8]).unwrap().with_rescale(slope, 0.0).is_err());
    }
}

#[test]
fn ranges_hold_ties_and_samples_that_are_missing_or_infinite() {
    let choices = [0.0, 1.0, -2.0, 1e-9, f64::NAN, f64::INFINITY, f64::NEG_INFINITY, -1e35];
    for seed in 0..16 {
        let volume = Volume::from_samples(SIZES, noise(seed, &choices[..1 + seed as usize / 2])).unwrap();
        let solid = if seed % 2 == 0 { volume.above(0.0) } else { volume.below(0.0) }.unwrap();
        let nodes =
            (0..15 * 10 * 13).map(|at| Point::from([at % 15, at / 15 % 10, at / 150].map(|i| f64::from(i - 1))));
        for node in nodes {
            let value = solid.value(node);
            assert!(solid.interval(&Aabb::around(node, [3.0; 3])).contains(value), "{seed} {node}");
            assert!(value >= 0.0 || solid.bounds().contains(node), "{seed} {node}");
        }
        hold_for(Just(solid).no_shrink(), 2).unwrap();
    }
}

#[test]
fn an_infinite_sample_is_on_its_own_side_of_every_level() {
    let band = Volume::new([5, 1, 1], [f64::INFINITY, 1.0, -1.0, f64::NEG_INFINITY, -1e35]).unwrap();
    let inside = |solid: &dyn Solid| [0.0, 3.0, 4.0].map(|x| solid.contains(Point::new(x, 0.0, 0.0)));
    assert_eq!((band.missing(), band.range().unwrap().width()), (1, 2.0));
    for level in [-5.0, 0.0, 5.0] {
        assert_eq!(inside(&band.below(level).unwrap()), [false, true, false]);
        assert_eq!(inside(&band.above(level).unwrap()), [true, false, false]);
    }
}
