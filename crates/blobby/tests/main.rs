#[test]
fn a_box_in_a_crowd_counts_as_inside_unless_it_holds_a_void() {
    let place = |i: u32| Point::from([i % 24, i / 24 % 24, i / 576].map(f64::from));
    let (middle, void) = (Point::new(11.2, 11.4, 11.6), Point::new(13.0, 12.0, 9.0));
    let crowd = |radius: f64| {
        let places = (0..24 * 576).map(place).filter(|place| (place - void).norm() >= radius);
        Blobs::new(1.0, places.map(|place| Source::new(place, 2.0, 1.5).unwrap())).unwrap()
    };
    let region = Region::from(Aabb::around(middle, [3.0; 3]));
    let values = |blobs: &Blobs| blobs.prune(&region, Interval::ZERO).enclosure.values();
    assert!(values(&crowd(0.0)).high() < 0.0);
    assert!(!crowd(1.5).contains(void) && values(&crowd(1.5)).contains(0.0));
}
