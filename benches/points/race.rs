//! Times `PointTree` beside kiddo and rstar, on one thread and on the same million points, and checks that their answers
//! agree. Each time is the thread's CPU time, and the least of a few rounds, in which the sides take turns. Where a peer offers several ways, its
//! fastest counts. An argument chooses the clouds whose names hold it.
//!
//! kiddo is its `ImmutableKdTree` on stable Rust, so without its feature `simd`. rstar runs with nodes of 6 children,
//! its default, and of 16.

use std::{array::from_fn, f64::consts::TAU, hint::black_box, num::NonZero, ops::ControlFlow};

use cpu_time::ThreadTime;
use fastrand::Rng;
use formwork_octree::PointTree;
use kiddo::{ImmutableKdTree, SquaredEuclidean};
use rstar::{AABB, RStarInsertionStrategy, RTree, RTreeParams, primitives::GeomWithData};

const POINTS: usize = 1_000_000;
const QUERIES: usize = 100_000;
const NEIGHBORS: NonZero<usize> = NonZero::new(10).unwrap();
const ROUNDS: usize = 5;

type Entry<const D: usize> = GeomWithData<[f64; D], u32>;
type Corners<const D: usize> = [[f64; D]; 2];

/// Nodes of 16 children, where rstar's default is 6. They are quicker to search.
#[derive(Clone)]
struct Wide;

impl RTreeParams for Wide {
    const MIN_SIZE: usize = 6;
    const MAX_SIZE: usize = 16;
    const REINSERTION_COUNT: usize = 4;
    type DefaultInsertionStrategy = RStarInsertionStrategy;
}

/// Freeing the result is not timed.
fn seconds<O>(work: impl FnOnce() -> O) -> f64 {
    let start = ThreadTime::now();
    let _output = black_box(work());
    start.elapsed().as_secs_f64()
}

/// One way to do a job, which gives its seconds.
type Way<'a> = &'a dyn Fn() -> f64;

/// Prints a row for each peer, with the best of its ways.
fn compare(job: &str, ours: Way, peers: &[(&str, &[Way])]) {
    let mut our_best = f64::INFINITY;
    let mut their_best = vec![f64::INFINITY; peers.len()];
    for _ in 0..ROUNDS {
        our_best = our_best.min(ours());
        for (best, (_, ways)) in their_best.iter_mut().zip(peers) {
            *best = ways.iter().fold(*best, |best, way| best.min(way()));
        }
    }
    for (theirs, (peer, _)) in their_best.iter().zip(peers) {
        println!("| {job} | {:.0} | {peer} | {:.0} | {:.2} |", our_best * 1e3, theirs * 1e3, theirs / our_best);
    }
}

fn numbered<const D: usize>(points: &[[f64; D]]) -> impl Iterator<Item = ([f64; D], u32)> {
    points.iter().copied().zip(0..)
}

fn beside_kiddo<const D: usize>(points: &[[f64; D]], queries: &[[f64; D]]) {
    let build = || PointTree::from_points(numbered(points)).unwrap();
    let build_peer = || ImmutableKdTree::<f64, D>::new_from_slice(points).unwrap();
    compare("Build", &|| seconds(build), &[("kiddo", &[&|| seconds(build_peer)])]);

    // Each side reads every neighbour's payload, and the farthest one's distance.
    let tree = build();
    let peer = build_peer();
    let ours = || {
        let reach = |&query| {
            let found = tree.nearest_few(query, NEIGHBORS.get()).unwrap();
            black_box(found.iter().fold(0, |all, it| all ^ it.payload));
            found[found.len() - 1].distance
        };
        queries.iter().map(reach).sum::<f64>()
    };
    macro_rules! ask_kiddo {
        ($query:ident => $search:expr) => {{
            let reach = |$query| {
                let found = $search.execute();
                black_box(found.iter().fold(0, |all, it| all ^ it.item));
                found[found.len() - 1].distance.sqrt()
            };
            queries.iter().map(reach).sum::<f64>()
        }};
    }
    let plain = || ask_kiddo!(it => peer.query(it).nearest_n::<SquaredEuclidean<f64>>(NEIGHBORS));
    let with_scratch = || {
        let mut scratch = peer.create_scratch::<SquaredEuclidean<f64>>();
        ask_kiddo!(it => peer.query(it).nearest_n::<SquaredEuclidean<f64>>(NEIGHBORS).with_scratch(&mut scratch))
    };
    let batched = || peer.query_batch(queries).nearest_n::<SquaredEuclidean<f64>>(NEIGHBORS).execute();
    assert!((ours() / plain() - 1.0).abs() <= 1e-12);
    let ways: [Way; 3] = [&|| seconds(plain), &|| seconds(with_scratch), &|| seconds(batched)];
    compare("10 nearest, 100,000 times", &|| seconds(ours), &[("kiddo", &ways)]);
}

fn beside_rstar<const D: usize>(points: &[[f64; D]], queries: &[[f64; D]], random: &mut Rng) {
    let mut entries = Vec::from_iter(numbered(points).map(|(point, id)| Entry::new(point, id)));
    let grow = || {
        let mut tree = PointTree::new();
        numbered(points).for_each(|(point, id)| tree.insert(point, id).unwrap());
        tree
    };
    let grow_peer = || {
        let mut peer = RTree::new();
        entries.iter().for_each(|&entry| peer.insert(entry));
        peer
    };
    compare("Insert all", &|| seconds(grow), &[("rstar", &[&|| seconds(grow_peer)])]);

    let tree = PointTree::from_points(numbered(points)).unwrap();
    let peer = RTree::bulk_load(entries.clone());
    let wide = RTree::<_, Wide>::bulk_load_with_params(entries.clone());
    for hits in [10, 100, 1000] {
        // A cube holds about as many points as the ball of its volume.
        let cube = |query: &[f64; D]| {
            let half_side = tree.nearest_few(*query, hits).unwrap()[hits - 1].distance * [0.886, 0.806][D - 2];
            [-half_side, half_side].map(|by| query.map(|x| x + by))
        };
        let boxes = Vec::from_iter(queries[..QUERIES.min(5_000_000 / hits)].iter().map(cube));
        let sum = |&[low, high]: &Corners<D>| tree.in_box(low, high).unwrap().map(|it| u64::from(*it.1)).sum::<u64>();
        let ours = || boxes.iter().map(sum).sum::<u64>();
        assert_eq!([iterate(&peer, &boxes), visit(&wide, &boxes)], [ours(); 2]);
        compare(
            &format!("{} boxes of about {hits} points", boxes.len()),
            &|| seconds(ours),
            &[
                ("rstar", &[&|| seconds(|| iterate(&peer, &boxes)), &|| seconds(|| visit(&peer, &boxes))]),
                ("rstar, wide", &[&|| seconds(|| iterate(&wide, &boxes)), &|| seconds(|| visit(&wide, &boxes))]),
            ],
        );
    }

    random.shuffle(&mut entries);
    for (job, doomed) in [("Remove a tenth", &entries[..POINTS / 10]), ("Remove all", &entries)] {
        let ours = || {
            let mut tree = tree.clone();
            seconds(|| assert!(doomed.iter().all(|it| tree.remove(*it.geom(), &it.data).unwrap().is_some())))
        };
        compare(job, &ours, &[("rstar", &[&|| remove(&peer, doomed)]), ("rstar, wide", &[&|| remove(&wide, doomed)])]);
    }

    let share = |tree: &PointTree<u32, D>| tree.bytes() as f64 / (POINTS * (8 * D + 4)) as f64;
    println!("\nBytes over those of the entries: {:.2} built, {:.2} inserted", share(&tree), share(&grow()));
}

/// The sum of the payloads in `boxes`, by rstar's iterator.
fn iterate<const D: usize>(peer: &RTree<Entry<D>, impl RTreeParams>, boxes: &[Corners<D>]) -> u64 {
    let sum = |&[low, high]: &Corners<D>| {
        peer.locate_in_envelope(AABB::from_corners(low, high)).map(|it| u64::from(it.data)).sum::<u64>()
    };
    boxes.iter().map(sum).sum()
}

/// The same by its visitor.
fn visit<const D: usize>(peer: &RTree<Entry<D>, impl RTreeParams>, boxes: &[Corners<D>]) -> u64 {
    let mut sum = 0;
    for &[low, high] in boxes {
        _ = peer.locate_in_envelope_int(AABB::from_corners(low, high), |it| {
            sum += u64::from(it.data);
            ControlFlow::<()>::Continue(())
        });
    }
    sum
}

/// The seconds that it takes to remove `doomed` from a copy of `peer`.
fn remove<const D: usize>(peer: &RTree<Entry<D>, impl RTreeParams + Clone>, doomed: &[Entry<D>]) -> f64 {
    let mut peer = peer.clone();
    seconds(|| assert!(doomed.iter().all(|it| peer.remove(it).is_some())))
}

/// Races on a cloud whose point number `i` is `draw(random, i)`. The queries are drawn alike, in a random order.
fn race<const D: usize>(name: &str, draw: impl Fn(&mut Rng, usize) -> [f64; D]) {
    if std::env::args().skip(1).any(|filter| !filter.starts_with('-') && !name.contains(&filter)) {
        return;
    }
    let mut random = Rng::with_seed(1);
    let points = Vec::from_iter((0..POINTS).map(|i| draw(&mut random, i)));
    let mut queries = Vec::from_iter((0..POINTS).step_by(POINTS / QUERIES).map(|i| draw(&mut random, i)));
    random.shuffle(&mut queries);
    println!("\n{name}\n\n| Job | Formwork, ms | Peer | Peer, ms | Ratio |\n| --- | --- | --- | --- | --- |");
    beside_kiddo(&points, &queries);
    beside_rstar(&points, &queries, &mut random);
}

fn main() {
    race::<3>("A cube", |random, _| from_fn(|_| random.f64()));
    race::<2>("A square", |random, _| from_fn(|_| random.f64()));
    race("A sphere, in the order of a scan", |random, i| {
        let turns = (i as f64 + random.f64()) / 1000.0;
        let z = 2.0 * (turns + random.f64()) / 1001.0 - 1.0;
        let (sin, cos) = (TAU * turns).sin_cos();
        let ring = (1.0 - z * z).sqrt();
        [ring * cos, ring * sin, z]
    });
}
