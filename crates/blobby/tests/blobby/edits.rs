//! Adding, moving and removing sources.

use formwork_blobby::{Blobs, Color, Kernel, Part, Source};
use formwork_core::{Aabb, Point, Solid, laws, seeded};
use proptest::{array::uniform3, collection::vec, prelude::*, sample::Index};

use crate::{crystal, mixed};

#[derive(Clone, Debug)]
enum Edit {
    Push(Source),
    Replace(Index, Source),
    Move(Index, [f64; 3]),
    Remove(Index),
}

fn edit() -> impl Strategy<Value = Edit> {
    prop_oneof![
        mixed(4.0).prop_map(Edit::Push),
        (any::<Index>(), mixed(4.0)).prop_map(|(index, source)| Edit::Replace(index, source)),
        (any::<Index>(), uniform3(-6.0..6.0)).prop_map(|(index, center)| Edit::Move(index, center)),
        any::<Index>().prop_map(Edit::Remove),
    ]
}

impl Edit {
    fn apply(self, blobs: &mut Blobs) -> Aabb {
        let count = blobs.sources().len();
        let changed = match self {
            Self::Push(source) => blobs.push(source),
            Self::Replace(index, source) => blobs.replace(index.index(count), source),
            Self::Move(index, center) => blobs.move_to(index.index(count), center),
            Self::Remove(_) if count == 1 => Ok(Aabb::EMPTY),
            Self::Remove(index) => blobs.swap_remove(index.index(count)),
        };
        changed.unwrap()
    }
}

proptest! {
    #![proptest_config(seeded::config(24))]

    #[test]
    fn an_edited_field_equals_a_new_one_and_changes_only_in_its_box(
        sources in prop_oneof![vec(mixed(4.0), 1..4), vec(mixed(4.0), 60..120)],
        edits in vec(edit(), 200),
        points in vec(uniform3(-5.0..5.0f64), 8),
    ) {
        let mut blobs = Blobs::new(1.0, sources).unwrap();
        for edit in edits {
            let before = blobs.clone();
            let changed = edit.apply(&mut blobs);
            let new = Blobs::new(1.0, blobs.sources().to_vec()).unwrap();
            let counts = [&before, &blobs].map(|field| field.sources().len());
            let drift = if counts[0] == counts[1] { 0.0 } else { 1e-6 / counts[0].min(counts[1]) as f64 };
            for p in points.iter().copied().map(Point::from) {
                prop_assert!((blobs.value(p) - new.value(p)).abs() < 1e-12);
                prop_assert!(changed.contains(p) || (blobs.value(p) - before.value(p)).abs() < drift + 1e-12);
            }
        }
    }
}

#[test]
fn edited_fields_obey_the_laws() {
    let edited = (vec(mixed(4.0), 80..100), vec(edit(), 1..200)).prop_map(|(sources, edits)| {
        let mut blobs = Blobs::new(1.0, sources).unwrap();
        edits.into_iter().for_each(|edit| _ = edit.apply(&mut blobs));
        blobs
    });
    laws::hold_for(edited, 5).unwrap();
}

#[test]
fn bounds_and_colours_follow_the_edits_of_a_large_field() {
    let mut blobs = crystal(15);
    let first = blobs.bounds();
    let far = Point::new(-500.0, 0.0, 0.0);
    let red = Part::default().with_color(Color::new([255, 0, 0]));
    blobs.push(Source::new(far, 5.0, 1.0).unwrap().with_part(red.clone())).unwrap();
    assert!(blobs.bounds().contains(far) && blobs.part_at(far) == red);
    blobs.swap_remove(0).unwrap();
    blobs.move_to(0, first.center()).unwrap();
    blobs.move_to(0, first.center()).unwrap();
    assert!(!blobs.contains(far) && blobs.bounds().low().x > first.low().x - 1.0);
}

#[test]
fn sources_of_any_size_and_place_are_found_again() {
    let mut blobs = crystal(5);
    for (x, decay) in [(1e30, 1e30), (-1e30, 1e-30), (-99.0, 1e30), (1e9, 1e-9)] {
        let center = Point::new(x, 0.0, 0.0);
        blobs.replace(7, Source::new(center, 3.0, decay).unwrap().with_kernel(Kernel::Compact)).unwrap();
        assert_eq!(blobs.value(center), -2.0);
        assert!(blobs.interval(&Aabb::EVERYWHERE).contains(-2.0));
    }
}

#[test]
fn an_edit_that_fails_changes_nothing() {
    let mut blobs = crystal(1);
    assert_eq!(blobs.move_to(1, [0.0; 3]).unwrap_err().to_string(), "index is 1, but must be from 0 to 0");
    assert_eq!(blobs.move_to(0, [0.0, 0.0, f64::NAN]).unwrap_err().name(), "center[2]");
    assert_eq!(blobs.swap_remove(0).unwrap_err().name(), "the number of sources");
    assert_eq!(blobs, crystal(1));
}
