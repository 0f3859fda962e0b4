//! Times `PointTree` beside kiddo and rstar, on one thread and on the same million points, and checks that their answers
//! agree. Each time is the thread's CPU time, and the least of a few rounds. Where a peer offers several ways, its
//! fastest counts. An argument chooses the clouds whose names hold it.

use std::{array::from_fn, f64::consts::TAU, hint::black_box, num::NonZero, ops::ControlFlow};

use cpu_time::ThreadTime;
use fastrand::Rng;
use formwork_octree::PointTree;
use kiddo::{ImmutableKdTree, SquaredEuclidean};
use rstar::{AABB, RTree, primitives::GeomWithData};

const POINTS: usize = 1_000_000;
const QUERIES: usize = 100_000;
const NEIGHBORS: NonZero<usize> = NonZero::new(10).unwrap();
const ROUNDS: usize = 3;

/// The least seconds that `work` takes on what `prepare` gives, and its last result.
fn best<I, O>(prepare: impl Fn() -> I, work: impl Fn(I) -> O) -> (f64, O) {
    let round = || {
        let input = prepare();
        let start = ThreadTime::now();
        let output = black_box(work(input));
        (start.elapsed().as_secs_f64(), output)
    };
    (1..ROUNDS).fold(round(), |(least, previous), _| {
        drop(previous);
        let (seconds, output) = round();
        (least.min(seconds), output)
    })
}

fn time<O>(work: impl Fn() -> O) -> (f64, O) {
    best(|| (), |()| work())
}

fn report(job: &str, ours: f64, peer: &str, theirs: f64) {
    println!("| {job} | {:.0} | {peer} | {:.0} | {:.2} |", ours * 1e3, theirs * 1e3, theirs / ours);
}

fn numbered<const D: usize>(points: &[[f64; D]]) -> impl Iterator<Item = ([f64; D], u32)> {
    points.iter().copied().zip(0..)
}

fn beside_kiddo<const D: usize>(points: &[[f64; D]], queries: &[[f64; D]]) {
    let (ours, tree) = time(|| PointTree::from_points(numbered(points)).unwrap());
    let (theirs, peer) = time(|| ImmutableKdTree::<f64, D>::new_from_slice(points).unwrap());
    report("Build", ours, "kiddo", theirs);

    // Each side reads every neighbour's payload, and the farthest one's distance.
    let (ours, our_sum) = time(|| {
        let reach = |&query| {
            let found = tree.nearest_few(query, NEIGHBORS.get()).unwrap();
            black_box(found.iter().fold(0, |all, it| all ^ it.payload));
            found[found.len() - 1].distance
        };
        queries.iter().map(reach).sum::<f64>()
    });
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
    let (plain, their_sum) = time(|| ask_kiddo!(it => peer.query(it).nearest_n::<SquaredEuclidean<f64>>(NEIGHBORS)));
    let (with_scratch, _) = time(|| {
        let mut scratch = peer.create_scratch::<SquaredEuclidean<f64>>();
        ask_kiddo!(it => peer.query(it).nearest_n::<SquaredEuclidean<f64>>(NEIGHBORS).with_scratch(&mut scratch))
    });
    let (batched, _) = time(|| peer.query_batch(queries).nearest_n::<SquaredEuclidean<f64>>(NEIGHBORS).execute());
    assert!((our_sum - their_sum).abs() <= 1e-12 * their_sum);
    report("10 nearest, 100,000 times", ours, "kiddo", plain.min(with_scratch).min(batched));
}

fn beside_rstar<const D: usize>(points: &[[f64; D]], queries: &[[f64; D]], random: &mut Rng) {
    let entries = Vec::from_iter(numbered(points).map(|(point, id)| GeomWithData::new(point, id)));
    let (ours, grown) = time(|| {
        let mut tree = PointTree::new();
        numbered(points).for_each(|(point, id)| tree.insert(point, id).unwrap());
        tree
    });
    let (theirs, peer_grown) = time(|| {
        let mut peer = RTree::new();
        entries.iter().for_each(|&entry| peer.insert(entry));
        peer
    });
    report("Insert all", ours, "rstar", theirs);

    let built = PointTree::from_points(numbered(points)).unwrap();
    let peers = [RTree::bulk_load(entries.clone()), peer_grown];
    for hits in [10, 100, 1000] {
        // A cube holds about as many points as the ball of its volume.
        let half_side = |query: &[f64; D]| built.nearest_few(*query, hits).unwrap()[hits - 1].distance * [0.886, 0.806][D - 2];
        let cube = |query: &[f64; D]| [-half_side(query), half_side(query)].map(|by| query.map(|x| x + by));
        let boxes = Vec::from_iter(queries[..QUERIES.min(10_000_000 / hits)].iter().map(cube));
        let job = format!("{} boxes of about {hits} points", boxes.len());
        race_boxes(&job, &built, &peers, &boxes);
    }

    let mut doomed = entries;
    random.shuffle(&mut doomed);
    for (job, doomed) in [("Remove a tenth", &doomed[..POINTS / 10]), ("Remove all", &doomed)] {
        // Each side returns its tree, so that freeing it is not timed.
        let remove = |mut tree: PointTree<u32, D>| {
            assert!(doomed.iter().all(|it| tree.remove(*it.geom(), &it.data).unwrap().is_some()));
            tree
        };
        let ours = best(|| built.clone(), remove).0;
        let remove = |mut peer: RTree<_>| {
            assert!(doomed.iter().all(|it| peer.remove(it).is_some()));
            peer
        };
        let theirs = peers.each_ref().map(|peer| best(|| peer.clone(), remove).0);
        report(job, ours, "rstar", theirs[0].min(theirs[1]));
    }

    let share = |tree: &PointTree<u32, D>| tree.bytes() as f64 / (POINTS * (8 * D + 4)) as f64;
    println!("\nBytes over those of the entries: {:.2} built, {:.2} inserted", share(&built), share(&grown));
}

fn race_boxes<const D: usize>(
    job: &str,
    tree: &PointTree<u32, D>,
    peers: &[RTree<GeomWithData<[f64; D], u32>>],
    boxes: &[[[f64; D]; 2]],
) {
    let (ours, our_sum) = time(|| {
        let sum = |&[low, high]: &[[f64; D]; 2]| tree.in_box(low, high).unwrap().map(|it| u64::from(*it.1)).sum::<u64>();
        boxes.iter().map(sum).sum::<u64>()
    });
    let envelopes = Vec::from_iter(boxes.iter().map(|&[low, high]| AABB::from_corners(low, high)));
    let mut theirs = f64::INFINITY;
    for peer in peers {
        let iterated = time(|| {
            let sum = |&envelope| peer.locate_in_envelope(envelope).map(|it| u64::from(it.data)).sum::<u64>();
            envelopes.iter().map(sum).sum::<u64>()
        });
        let visited = time(|| {
            let mut sum = 0;
            for &envelope in &envelopes {
                _ = peer.locate_in_envelope_int(envelope, |it| {
                    sum += u64::from(it.data);
                    ControlFlow::<()>::Continue(())
                });
            }
            sum
        });
        assert_eq!([iterated.1, visited.1], [our_sum; 2]);
        theirs = theirs.min(iterated.0).min(visited.0);
    }
    report(job, ours, "rstar", theirs);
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
