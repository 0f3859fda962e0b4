//! Iterated function systems (Hutchinson 1981, "Fractals and self similarity").

mod contraction;
mod dimension;
mod kinds;
mod presets;

pub use contraction::Contraction;
pub use dimension::box_counting_dimension;
use formwork_core::{
    Operation, ParameterError, Random, Shape, Solid, Vector,
    nalgebra::{Affine3, Point},
    parameter,
};
use formwork_csg::{Sphere, Transform, combine};

use crate::{Limit, Result, limit::parts};

/// Only a system of one map gets this deep within the other limits.
const MAX_LEVEL: u32 = 64;
/// The memory for a point, with its share of the level before and of the lines.
const BYTES_PER_POINT: usize = 48;
/// The peak memory for a placed copy, with its share of the union's index.
const BYTES_PER_COPY: usize = 700;

/// Contractions of the plane or of space. Their attractor is the one compact set that is the union of its images.
///
/// Level n of a figure is its images under every sequence of n maps. It tends to the attractor as n grows.
///
/// ```
/// use formwork_procedural::{Contraction, Ifs};
///
/// let third = |x| Contraction::new([[1.0 / 3.0, 0.0], [0.0, 1.0 / 3.0]], [x, 0.0]);
/// let cantor = Ifs::new([third(0.0)?, third(2.0 / 3.0)?])?;
/// assert_eq!(cantor.points(5)?.len(), 32);
/// assert!((cantor.similarity_dimension().unwrap() - 2f64.ln() / 3f64.ln()).abs() < 1e-12);
/// # Ok::<(), formwork_procedural::ProceduralError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Ifs<const D: usize> {
    maps: Vec<Contraction<D>>,
    weights: Vec<f64>,
}

impl<const D: usize> Ifs<D> {
    /// The system of one or more `maps`. Each has the weight rᵈ, where r is its ratio and Σ rᵈ = 1, which spreads the
    /// chaos game evenly over a self-similar attractor.
    pub fn new(maps: impl IntoIterator<Item = Contraction<D>>) -> Result<Self> {
        let maps = Vec::from_iter(maps);
        if maps.is_empty() {
            return Err(ParameterError::new("the number of maps", 0.0, "at least 1").into());
        }
        Ok(Self::evenly_weighted(maps))
    }

    fn evenly_weighted(maps: Vec<Contraction<D>>) -> Self {
        let ratios = Vec::from_iter(maps.iter().map(Contraction::ratio));
        let dimension = dimension::moran(&ratios);
        Self { maps, weights: ratios.iter().map(|ratio| ratio.powf(dimension)).collect() }
    }

    /// Sets how often the chaos game picks each map, in proportion. There is one positive weight for each.
    pub fn with_weights(self, weights: &[f64]) -> Result<Self> {
        if weights.len() != self.maps.len() {
            let wanted = format!("{}, one for each map", self.maps.len());
            return Err(ParameterError::new("the number of weights", weights.len() as f64, wanted).into());
        }
        let checked = weights.iter().enumerate().map(|(i, &w)| parameter::positive(&format!("weights[{i}]"), w));
        Ok(Self { weights: checked.collect::<Result<_, _>>()?, ..self })
    }

    /// The maps, in order.
    pub fn maps(&self) -> &[Contraction<D>] {
        &self.maps
    }

    /// The d for which Σ rᵈ = 1 over the maps' ratios (Moran 1946), or `None` if a map is no similarity. It is the
    /// attractor's dimension if the images do not overlap.
    pub fn similarity_dimension(&self) -> Option<f64> {
        let ratios = Vec::from_iter(self.maps.iter().map(Contraction::ratio));
        self.maps.iter().all(Contraction::is_similarity).then(|| dimension::moran(&ratios))
    }

    /// The first map's fixed point at `level`: one point of the attractor in each copy.
    pub fn points(&self, level: u32) -> Result<Vec<Point<f64, D>>> {
        Limit::Points.check_with_memory(self.copies(level)?, BYTES_PER_POINT)?;
        Ok(self.iterate(vec![self.maps[0].fixed_point()], level, |map, &point| map.apply(point)))
    }

    /// `count` points of the attractor, each the image of the one before under a random map (Barnsley 1988, "Fractals
    /// everywhere"). The game starts on the attractor, so no point has to be thrown away.
    pub fn chaos_game(&self, count: usize, seed: u64) -> Result<Vec<Point<f64, D>>> {
        Limit::Points.check_with_memory(count as f64, BYTES_PER_POINT)?;
        let mut random = Random::new(seed);
        let mut point = self.maps[0].fixed_point();
        let mut total = 0.0;
        let mut starts = Vec::with_capacity(self.maps.len());
        for weight in &self.weights {
            starts.push(total);
            total += weight;
        }
        let next = |_| {
            let drawn = random.uniform() * total;
            point = self.maps[starts.partition_point(|&start| start <= drawn) - 1].apply(point);
            point
        };
        Ok((0..count).map(next).collect())
    }

    /// The polyline `initiator` at `level`. A copy that starts where the one before it ends is joined to that, so the
    /// Koch curve comes as one line.
    pub fn outlines(&self, initiator: &[[f64; D]], level: u32) -> Result<Vec<Vec<Point<f64, D>>>> {
        if initiator.len() < 2 {
            return Err(ParameterError::new("the number of points", initiator.len() as f64, "at least 2").into());
        }
        Limit::Points.check_with_memory(self.copies(level)? * initiator.len() as f64, BYTES_PER_POINT)?;
        let checked =
            initiator.iter().map(|&point| parameter::each("a point", point, parameter::finite).map(Point::from));
        let points = self.iterate(checked.collect::<Result<_, _>>()?, level, |map, &point| map.apply(point));
        let magnitude = points.iter().fold(0.0, |most, point| point.coords.amax().max(most));
        let rounding = 16.0 * f64::from(level) * f64::EPSILON * magnitude;
        let mut lines = Vec::<Vec<Point<f64, D>>>::new();
        for copy in points.chunks(initiator.len()) {
            match lines.last_mut() {
                Some(line) if (line[line.len() - 1] - copy[0]).amax() <= rounding => line.extend(&copy[1..]),
                _ => lines.push(copy.to_vec()),
            }
        }
        Ok(lines)
    }

    /// The union of the copies of `initiator` at `level`. Maps of the plane leave z alone, so a plate keeps its
    /// thickness. No copy may be flat.
    ///
    /// For the Menger sponge, [`MengerSponge`](crate::MengerSponge) is the same solid at far less cost.
    pub fn solid(&self, initiator: impl Solid, level: u32) -> Result<Shape> {
        let initiator = Shape::new(initiator);
        Limit::Parts.check_with_memory(self.copies(level)? * parts(&initiator)?, BYTES_PER_COPY)?;
        let places = self.iterate(vec![Affine3::identity()], level, |map, inner| map.to_affine() * inner);
        let copies = places.into_iter().map(|place| initiator.clone().transform(place));
        let union = combine(Operation::Union, copies.collect::<Result<Vec<_>, _>>()?)?;
        Ok(kinds::copies(self, level).with_children([initiator]).attach(union))
    }

    /// The union of balls of `radius` at `count` points of the [chaos game](Self::chaos_game). The plane is z = 0.
    pub fn beads(&self, count: usize, radius: f64, seed: u64) -> Result<Shape> {
        let ball = Shape::new(Sphere::new(radius)?);
        let points = self.chaos_game(Limit::Parts.check_with_memory(count as f64, BYTES_PER_COPY)?, seed)?;
        let place = |point: &Point<f64, D>| Vector::from_fn(|i, _| if i < D { point[i] } else { 0.0 });
        let beads = points.iter().map(|point| ball.clone().translate(place(point)));
        let union = combine(Operation::Union, beads.collect::<Result<Vec<_>, _>>()?)?;
        Ok(kinds::beads(self, count, radius, seed).attach(union))
    }

    fn copies(&self, level: u32) -> Result<f64> {
        Ok((self.maps.len() as f64).powf(parameter::within("level", level.into(), 0.0, MAX_LEVEL.into())?))
    }

    /// Replaces `items` by their images under each map in turn, `level` times.
    fn iterate<T>(&self, items: Vec<T>, level: u32, image: impl Fn(&Contraction<D>, &T) -> T) -> Vec<T> {
        (0..level).fold(items, |items, _| {
            let mut images = Vec::with_capacity(items.len() * self.maps.len());
            self.maps.iter().for_each(|map| images.extend(items.iter().map(|item| image(map, item))));
            images
        })
    }
}

formwork_core::approx_by_numbers!(Ifs<D>, |it| it
    .maps
    .iter()
    .flat_map(formwork_core::value::Numbers::to_numbers)
    .chain(it.weights.clone()));

formwork_core::serde_by_fields!(Ifs<D>, |it| {
    maps: Vec<Contraction<D>> = it.maps.clone(),
    weights: Vec<f64> = it.weights.clone(),
} => Self::new(maps)?.with_weights(&weights)?);
