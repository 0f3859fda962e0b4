//! Fits and wrapped classes as scenes.

use formwork_blobby::Source;
use formwork_fit::{Class, Classes, Fit, Object, Objects, Primitive};

use crate::{BlobSource, Node, Rotation, Scene};

impl From<&Primitive> for Node {
    fn from(primitive: &Primitive) -> Self {
        let shape = primitive.shape();
        let pose = primitive.pose();
        let mut node = Self::Superellipsoid { radii: shape.radii().into(), exponents: shape.exponents() };
        if let Some([kx, ky]) = primitive.taper() {
            node = Self::Taper { kx, ky, of: node.into() };
        }
        if let Some([curvature, direction]) = primitive.bend() {
            let direction_degrees = Some(direction.to_degrees());
            node = Self::Bend { curvature, direction_degrees, range: None, of: node.into() };
        }
        let turn = pose.rotation.axis_angle();
        let rotate = turn.map(|(axis, angle)| Rotation { axis: axis.into_inner().into(), degrees: angle.to_degrees() });
        Self::Transform { scale: None, rotate, translate: Some(pose.translation.vector.into()), of: node.into() }
    }
}

/// The parts of a union and the sources of blobs keep the order of their labels.
impl From<&Fit> for Scene {
    fn from(fit: &Fit) -> Self {
        Self::new(match fit.primitives() {
            [] => round_blobs(1.0, fit.sources()),
            [primitive] => primitive.into(),
            parts => Node::Union(parts.iter().map(Node::from).collect()),
        })
    }
}

impl From<&Object> for Node {
    fn from(object: &Object) -> Self {
        let Some(vessel) = object.vessel() else { return Self::from(&object.primitive()) };
        let [outer, slab, inner] = [vessel.outer(), vessel.slab(), vessel.inner()].each_ref().map(Self::from);
        Self::Difference(vec![Self::Intersection(vec![outer, slab]), inner])
    }
}

/// A union with a part for each object, named `object 1` and so on. With no objects the union is empty, and can be
/// neither built nor saved.
impl From<&Objects> for Scene {
    fn from(found: &Objects) -> Self {
        let part = |(object, number): (&Object, usize)| Node::Part {
            name: Some(format!("object {number}")),
            color: None,
            of: Node::from(object).into(),
        };
        Self::new(Node::Union(found.objects().iter().zip(1..).map(part).collect()))
    }
}

/// A union of parts, in the order of the classes.
impl From<&Classes> for Scene {
    fn from(classes: &Classes) -> Self {
        let part = |class: &Class| Node::Part {
            name: Some(class.name().into()),
            color: Some(class.color().to_string()),
            of: round_blobs(class.blobs().threshold(), class.blobs().sources()).into(),
        };
        Self::new(Node::Union(classes.iter().map(part).collect()))
    }
}

fn round_blobs(threshold: f64, sources: &[Source]) -> Node {
    let source = |source: &Source| {
        let center = source.center().into();
        let strength = source.strength();
        let decay = source.decay();
        BlobSource {
            center,
            strength,
            decay,
            kernel: None,
            to: None,
            shape: None,
            rotate: None,
            name: None,
            color: None,
        }
    };
    Node::Blobs { threshold, sources: sources.iter().map(source).collect() }
}
