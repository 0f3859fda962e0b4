//! Fits as scenes.

use formwork_blobby::Source;
use formwork_fit::{Fit, Primitive};

use super::{BlobSource, Node, Rotation, Scene};

impl From<&Primitive> for Node {
    fn from(primitive: &Primitive) -> Self {
        let (shape, pose) = (primitive.shape(), primitive.pose());
        let mut node = Self::Superellipsoid { radii: shape.radii().into(), exponents: shape.exponents() };
        if let Some([kx, ky]) = primitive.taper() {
            node = Self::Taper { kx, ky, of: node.into() };
        }
        if let Some([curvature, direction]) = primitive.bend() {
            node = Self::Bend { curvature, direction_degrees: Some(direction.to_degrees()), of: node.into() };
        }
        let turn = pose.rotation.axis_angle();
        let rotate = turn.map(|(axis, angle)| Rotation { axis: axis.into_inner().into(), degrees: angle.to_degrees() });
        Self::Transform { scale: None, rotate, translate: Some(pose.translation.vector.into()), of: node.into() }
    }
}

/// The parts of a union and the sources of blobs keep the order of their labels.
impl From<&Fit> for Scene {
    fn from(fit: &Fit) -> Self {
        let source = |source: &Source| {
            let (center, strength, decay) = (source.center().into(), source.strength(), source.decay());
            BlobSource { center, strength, decay, shape: None, rotate: None, name: None, color: None }
        };
        Self::new(match fit.primitives() {
            [] => Node::Blobs { threshold: 1.0, sources: fit.sources().iter().map(source).collect() },
            [primitive] => primitive.into(),
            parts => Node::Union(parts.iter().map(Node::from).collect()),
        })
    }
}
