//! The tree of points beside a plain list.

use std::{array::from_fn, rc::Rc};

use formwork_core::{
    Random, Solid,
    nalgebra::{Isometry3, Perspective3, Vector3},
    seeded,
};
use formwork_csg::{Combine, Cuboid, Sphere, Transform};
use formwork_octree::{Point, PointTree, Vector, ViewFrustum};
use proptest::{collection::vec, prelude::*, test_runner::TestCaseResult};

use crate::{Outcome, bad_input::fails};

#[derive(Clone, Copy, Debug)]
enum Cloud {
    Uniform,
    Equal,
    /// Many ties on each axis, and zeros of both signs.
    Lattice,
    Collinear,
    /// Each point is beyond the last, which unbalances a tree most.
    Rising,
    /// At scales from 1 to 10⁻¹⁸ around a few centres.
    Clustered,
}

impl Cloud {
    fn draw<const D: usize>(self, random: &mut Random, serial: u32) -> [f64; D] {
        let along = random.uniform();
        let center = random.below(3) as f64 / 2.0 - 0.5;
        let scale = 0.1f64.powi(random.below(19) as i32);
        from_fn(|axis| match self {
            Self::Uniform => 2.0 * random.uniform() - 1.0,
            Self::Equal => 0.25,
            Self::Lattice => (random.below(3) as f64 / 2.0).copysign(random.uniform() - 0.5),
            Self::Collinear => along * [1.0, -0.5, 0.0][axis],
            Self::Rising => f64::from(serial) / 2048.0,
            Self::Clustered => center + scale * random.gaussian(),
        })
    }
}

#[derive(Clone, Copy, Debug)]
enum Edit {
    Insert,
    Remove,
    /// Empties a region, as a greedy tour does.
    RemoveNearest,
    Move,
    Nudge,
    Retain,
}

fn clouds() -> impl Strategy<Value = Cloud> {
    use Cloud::*;
    prop::sample::select(&[Uniform, Equal, Lattice, Collinear, Rising, Clustered][..])
}

fn edits() -> impl Strategy<Value = Edit> {
    use Edit::*;
    prop::sample::select(&[Insert, Insert, Insert, Remove, RemoveNearest, Move, Nudge, Retain][..])
}

fn distance<const D: usize>(a: [f64; D], b: [f64; D]) -> f64 {
    (0..D).map(|axis| (a[axis] - b[axis]).powi(2)).sum::<f64>().sqrt()
}

struct Model<const D: usize> {
    tree: PointTree<u32, D>,
    /// In the order of the payloads, which all differ.
    list: Vec<([f64; D], u32)>,
    random: Random,
    serial: u32,
}

impl<const D: usize> Model<D> {
    fn new(seed: u64, cloud: Cloud, len: u32) -> Self {
        let mut random = Random::new(seed);
        let list = Vec::from_iter((0..len).map(|serial| (cloud.draw(&mut random, serial), serial)));
        Self { tree: PointTree::from_points(list.clone()).unwrap(), list, random, serial: len }
    }

    fn edit(&mut self, edit: Edit, cloud: Cloud) -> TestCaseResult {
        self.serial += 1;
        let fresh = cloud.draw(&mut self.random, self.serial);
        let index = self.random.below(self.list.len());
        match (edit, self.list.get(index).copied()) {
            (Edit::Insert, _) | (_, None) => {
                prop_assert_eq!(self.tree.remove(fresh, &self.serial)?, None);
                prop_assert!(!self.tree.move_point(fresh, fresh, &self.serial)?);
                self.tree.insert(fresh, self.serial)?;
                self.list.push((fresh, self.serial));
            }
            (Edit::Remove, Some((point, id))) => {
                let other_zeros = point.map(|x| if x == 0.0 { -x } else { x });
                prop_assert_eq!(self.tree.remove(other_zeros, &id)?, Some(id));
                self.list.remove(index);
            }
            (Edit::RemoveNearest, _) => {
                let nearest = self.tree.nearest([0.3; D])?.unwrap();
                let id = self.tree.remove_where(nearest.point, |_| true)?.unwrap();
                self.list.remove(self.list.binary_search_by_key(&id, |entry| entry.1).unwrap());
            }
            (Edit::Move | Edit::Nudge, Some((point, id))) => {
                let to = if matches!(edit, Edit::Move) { fresh } else { point.map(|x| x * 0.999) };
                prop_assert!(self.tree.move_point(point, to, &id)?);
                prop_assert_eq!(self.tree.payload_mut(to, |other| *other == id)?.copied(), Some(id));
                self.list[index].0 = to;
            }
            (Edit::Retain, Some((_, id))) => {
                self.tree.retain(|_, other| *other % 5 != id % 5);
                self.list.retain(|entry| entry.1 % 5 != id % 5);
            }
        }
        prop_assert_eq!(self.tree.len(), self.list.len());
        prop_assert!(self.tree.bytes() as f64 <= 1.5 * (self.list.len().max(1024) * (8 * D + 4)) as f64);
        Ok(())
    }

    #[track_caller]
    fn lists<'a>(
        &self,
        found: impl Iterator<Item = (Point<D>, &'a u32)>,
        test: impl Fn([f64; D]) -> bool,
    ) -> TestCaseResult {
        let mut found = Vec::<([f64; D], u32)>::from_iter(found.map(|(point, id)| (point.into(), *id)));
        found.sort_by_key(|entry| entry.1);
        prop_assert_eq!(found, Vec::from_iter(self.list.iter().copied().filter(|entry| test(entry.0))));
        Ok(())
    }

    /// Half of the time it is one of the tree's own, so that the regions' borders pass through points.
    fn some_point(&mut self, cloud: Cloud) -> [f64; D] {
        let index = self.random.below(2 * self.list.len());
        self.list.get(index).map_or_else(|| cloud.draw(&mut self.random, self.serial), |entry| entry.0)
    }

    fn query(&mut self, cloud: Cloud) -> TestCaseResult {
        let from = self.some_point(cloud);
        let other = self.some_point(cloud);
        let radius = distance(from, other);
        let mut distances = Vec::from_iter(self.list.iter().map(|entry| distance(entry.0, from)));
        distances.sort_by(f64::total_cmp);
        prop_assert_eq!(self.tree.nearest(from)?.map(|it| it.distance), distances.first().copied());
        for count in [0, 2, 10, 64, 65, 200, usize::MAX] {
            for (found, reach) in [
                (self.tree.nearest_few(from, count)?, f64::INFINITY),
                (self.tree.nearest_within(from, count, radius)?, radius),
            ] {
                let wanted = distances.iter().copied().take_while(|&distance| distance <= reach).take(count);
                prop_assert!(found.iter().map(|it| it.distance).eq(wanted));
                let mut ids = Vec::from_iter(found.iter().map(|it| *it.payload));
                ids.sort_unstable();
                prop_assert!(ids.is_sorted_by(|a, b| a < b));
                for neighbor in found.iter().take(20) {
                    let point = self.list[self.list.binary_search_by_key(neighbor.payload, |it| it.1).unwrap()].0;
                    prop_assert_eq!((neighbor.point, neighbor.distance), (point.into(), distance(point, from)));
                }
            }
        }

        self.lists(self.tree.iter(), |_| true)?;
        self.lists(self.tree.in_ball(from, radius)?, |point| distance(point, from) <= radius)?;
        let low: [f64; D] = from_fn(|axis| from[axis].min(other[axis]));
        let high: [f64; D] = from_fn(|axis| from[axis].max(other[axis]));
        for [low, high] in [[low, high], [from, from], [from, other], [from, [f64::INFINITY; D]]] {
            self.lists(self.tree.in_box(low, high)?, |point| (0..D).all(|i| (low[i]..=high[i]).contains(&point[i])))?;
        }

        let dot = |a: [f64; D], b: [f64; D]| (0..D).map(|axis| a[axis] * b[axis]).sum::<f64>();
        let planes = [from, other, from].map(|through| {
            let normal: [f64; D] = from_fn(|_| self.random.gaussian());
            (normal, dot(normal, through))
        });
        let frustum = ViewFrustum::from_planes(planes)?;
        self.lists(self.tree.in_frustum(&frustum), |point| planes.iter().all(|plane| dot(plane.0, point) <= plane.1))?;

        let in_space = |point: [f64; D]| Point::<3>::from(from_fn(|axis| point.get(axis).copied().unwrap_or(0.0)));
        let ball = Sphere::new(0.2 + self.random.uniform())?.translate(in_space(from).coords)?;
        let solid = ball.difference(Cuboid::new([0.5; 3])?);
        self.lists(self.tree.in_solid(&solid), |point| solid.value(in_space(point)) < 0.0)
    }
}

fn edits_and_queries<const D: usize>() {
    let runs = vec((edits(), clouds(), prop_oneof![1..20, 1..1500]), 1..10);
    let lens = prop_oneof![0..100u32, 0..3000u32];
    seeded::for_all((any::<u64>(), clouds(), lens, runs), 60, |(seed, cloud, len, runs)| {
        let mut model = Model::<D>::new(seed, cloud, len);
        model.query(cloud)?;
        for (edit, cloud, repeats) in runs {
            for _ in 0..if matches!(edit, Edit::Retain) { 1 } else { repeats } {
                model.edit(edit, cloud)?;
            }
            model.query(cloud)?;
            model.query(Cloud::Uniform)?;
        }
        Ok(())
    });
}

#[test]
fn edits_and_queries_in_the_plane() {
    edits_and_queries::<2>();
}

#[test]
fn edits_and_queries_in_space() {
    edits_and_queries::<3>();
}

/// Without rebuilding, either order would make the tree thousands of levels deep, and overflow this stack.
#[test]
fn sorted_and_equal_points_keep_the_tree_shallow() {
    let work = || {
        for step in [1.0, 0.0] {
            let mut tree = PointTree::new();
            for i in 0..60_000 {
                tree.insert([f64::from(i) * step, 0.0], ()).unwrap();
                assert!(tree.bytes() <= 24 * tree.len().max(1024));
            }
            assert_eq!(tree.nearest_few([1e9, 0.0], 3).unwrap()[2].point.x, 59_997.0 * step);
            for i in 0..60_000 {
                assert_eq!(tree.remove([f64::from(i) * step, 0.0], &()), Ok(Some(())));
                assert!(tree.bytes() <= 24 * tree.len().max(1024));
            }
            assert!(tree.is_empty() && tree.nearest([0.0; 2]).unwrap().is_none());
        }
    };
    std::thread::Builder::new().stack_size(128 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn a_payload_needs_no_traits_and_is_dropped_once() -> Outcome {
    struct Plain(#[expect(dead_code)] Rc<()>);
    let counter = Rc::new(());
    let mut tree = PointTree::from_points((0..500).map(|i| ([f64::from(i), 0.0], Plain(counter.clone()))))?;
    for i in 0..300 {
        tree.insert([0.5, f64::from(i)], Plain(counter.clone()))?;
        assert!(tree.remove_where([f64::from(i), 0.0], |_| true)?.is_some());
    }
    assert_eq!(Rc::strong_count(&counter), 501);
    drop(tree);
    assert_eq!(Rc::strong_count(&counter), 1);
    Ok(())
}

#[test]
fn a_camera_and_its_matrices_see_what_projects_into_the_picture() -> Outcome {
    let eye = Point::<3>::new(1.5, -0.5, 0.4);
    let view = Isometry3::look_at_rh(&eye, &Point::origin(), &Vector3::z());
    let matrix = Perspective3::new(1.5, 0.6, 1.0, 2.0).to_homogeneous() * view.to_homogeneous();
    let mut zero_to_one = matrix;
    zero_to_one.set_row(2, &((matrix.row(2) + matrix.row(3)) / 2.0));
    let model = Model::<3>::new(1, Cloud::Uniform, 3000);
    for frustum in [
        ViewFrustum::perspective(eye, [0.0; 3], Vector::<3>::z(), 0.6, 1.5, [1.0, 2.0])?,
        ViewFrustum::from_matrix(&matrix)?,
        ViewFrustum::from_matrix_zero_to_one(&zero_to_one)?,
    ] {
        assert!(model.tree.in_frustum(&frustum).count() > 300);
        let is_seen = |point: [f64; 3]| matrix.transform_point(&point.into()).coords.amax() <= 1.0;
        model.lists(model.tree.in_frustum(&frustum), is_seen).unwrap();
    }
    Ok(())
}

#[test]
fn a_tree_is_saved_and_read_back() -> Outcome {
    let model = Model::<2>::new(1, Cloud::Lattice, 200);
    let copy: PointTree<u32, 2> = serde_json::from_str(&serde_json::to_string(&model.tree)?)?;
    model.lists(copy.iter(), |_| true).unwrap();
    fails(serde_json::from_str::<PointTree<u32, 2>>("[[[0, 0], 1], [[0, 1e99], 2]]"), "points[1][1] is 1e99");
    Ok(())
}

#[test]
fn a_bad_number_is_named_and_changes_nothing() -> Outcome {
    const NAN: f64 = f64::NAN;
    fails(PointTree::from_points([([0.0; 3], 0), ([1.0; 3], 1), ([0.0, NAN, 0.0], 2)]), "points[2][1] is NaN");
    fails(PointTree::from_points(std::iter::repeat(([0.0; 2], ()))), "holds at most 4294967295");
    let mut tree = PointTree::from_points([([1.0, 2.0], 7)])?;
    fails(tree.insert([0.0, NAN], 0), "point[1] is NaN");
    fails(tree.remove([f64::INFINITY, 0.0], &7), "point[0] is inf");
    fails(tree.move_point([1.0, 2.0], [NAN, 0.0], &7), "to[0] is NaN");
    fails(tree.move_point([1.0, NAN], [0.0; 2], &7), "from[1] is NaN");
    fails(tree.nearest([NAN, 0.0]), "point[0] is NaN");
    fails(tree.nearest_within([0.0; 2], 1, NAN), "radius is NaN");
    fails(tree.in_ball([0.0; 2], -1.0).map(drop), "radius is -1");
    fails(tree.in_ball([0.0, NAN], 1.0).map(drop), "center[1] is NaN");
    fails(tree.in_box([0.0; 2], [1.0, NAN]).map(drop), "high[1] is NaN");
    fails(ViewFrustum::from_planes([([1.0, 0.0], 0.0), ([0.0; 2], 0.0)]), "the length of normals[1] is 0");
    fails(ViewFrustum::perspective([0.0; 3], [0.0, 0.0, 1.0], [0.0, 0.0, 1.0], 1.0, 1.0, [0.0, 1.0]), "× up is 0");
    fails(ViewFrustum::perspective([0.0; 3], [1.0; 3], [0.0, 0.0, 1.0], 60.0, 1.0, [0.0, 1.0]), "fov is 60");
    assert_eq!(Vec::from_iter(tree.iter()), [([1.0, 2.0].into(), &7)]);
    for radius in [3.0, 1e200, f64::MAX, f64::INFINITY] {
        assert_eq!(tree.in_ball([0.0; 2], radius)?.count(), 1);
    }
    Ok(())
}
