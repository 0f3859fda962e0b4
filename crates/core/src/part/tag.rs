use std::sync::Arc;

use nalgebra::Affine3;

use super::{Color, Mix, Mixes, Part, Probe};
use crate::{
    Description, Kind, ParameterError, Shape, Solid,
    description::{Record, Structure},
    parameter,
};

/// Gives any solid a name or a colour, by the [rules](crate::part) of parts. Each call fails only if the solid is
/// nested too [deep](Solid::depth).
///
/// ```
/// use formwork_core::{Implicit, Point, Solid, Tag};
///
/// let floor = Implicit::new(|p| p.z, 1.0)?.named("floor")?.named("house")?;
/// assert_eq!(floor.part_at(Point::origin()).name(), Some("floor"));
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
pub trait Tag: Solid + Sized {
    /// Names whatever has no name yet.
    fn named(self, name: impl Into<Arc<str>>) -> Result<Shape, ParameterError> {
        self.tagged(Part::default().with_name(name))
    }

    /// Colours whatever has no colour yet.
    fn colored(self, color: Color) -> Result<Shape, ParameterError> {
        self.tagged(Part::default().with_color(color))
    }

    /// Does both, as far as `part` has a name and a colour.
    fn tagged(self, part: Part) -> Result<Shape, ParameterError> {
        let solid = Shape::new(self);
        Ok(match solid.downcast_ref::<Tagged>() {
            Some(inner) => {
                let part = Mix::from(&inner.part).over(Mix::from(&part)).to_part();
                Shape::new(Tagged { part, solid: inner.solid.clone(), depth: inner.depth })
            }
            None => Shape::new(Tagged { part, depth: parameter::depth(solid.depth() + 1)?, solid }),
        })
    }
}

impl<S: Solid> Tag for S {}

pub(crate) const PART: Kind = Kind::built_in("part", |it| Ok(it.child()?.tagged(it.parameters().part()?)?))
    .with_formula(|it, point| Ok(it.child()?.field(point)?.over(it.color()?)));

#[derive(Debug)]
struct Tagged {
    part: Part,
    solid: Shape,
    depth: usize,
}

impl Solid for Tagged {
    crate::forward_solid!(solid, except depth, node_count, describe, operands, placement, identify, each_part, part_at, hits);

    fn node_count(&self) -> Option<usize> {
        parameter::node_count([&self.solid])
    }

    fn depth(&self) -> usize {
        self.depth
    }

    fn describe(&self) -> Option<Description> {
        let description = Description::new(PART).with_parameters(Record::new().with_part(&self.part));
        Some(description.with_children([self.solid.clone()]).with_structure(Structure::Placement(Affine3::identity())))
    }

    fn identify<'a>(&'a self, probe: Probe<'_>, out: &mut Mixes<'a>) {
        self.solid.identify(probe, out);
        let own = Mix::from(&self.part);
        out.lanes.iter_mut().for_each(|mix| *mix = mix.over(own));
    }

    fn each_part<'a>(&'a self, visit: &mut dyn FnMut(&'a Part)) {
        visit(&self.part);
        self.solid.each_part(visit);
    }
}
