//! Random solids whose parts sit on a coarse lattice, so that their faces, edges and corners keep coinciding.

use std::{f64::consts::FRAC_PI_2, fmt};

use formwork_core::{Shape, Vector};
use formwork_csg::{Cuboid, Cylinder, HalfSpace, Operation, Transform, combine};
use proptest::{array::uniform3, collection::vec, prelude::*, sample::select};

/// Boxes lie between 0 and this on each axis.
pub(crate) const EXTENT: i32 = 5;

#[derive(Clone)]
pub(crate) enum Part {
    Block {
        low: [i32; 3],
        size: [i32; 3],
    },
    /// The cylinder that just fits a block, whose size across `axis` is `width`.
    Rod {
        low: [i32; 3],
        axis: usize,
        width: i32,
        length: i32,
    },
    /// Where `normal · p` is less than `offset`.
    Behind {
        normal: [i32; 3],
        offset: i32,
    },
    Joined(Operation, Vec<Part>),
}

fn middle(low: [i32; 3], size: [i32; 3]) -> [f64; 3] {
    [0, 1, 2].map(|i| f64::from(low[i]) + f64::from(size[i]) / 2.0)
}

/// The middle of a rod, and the axis of the quarter turn that takes z along it.
fn rod_pose(low: [i32; 3], axis: usize, width: i32, length: i32) -> ([f64; 3], [f64; 3]) {
    let size = [0, 1, 2].map(|i| if i == axis { length } else { width });
    (middle(low, size), Vector::ith([1, 0, 2][axis], 1.0).into())
}

fn plane(normal: [i32; 3], offset: i32) -> ([f64; 3], f64) {
    let normal = normal.map(f64::from);
    (normal, f64::from(offset) / Vector::from(normal).norm())
}

impl Part {
    pub(crate) fn solid(&self) -> Shape {
        match *self {
            Self::Block { low, size } => Cuboid::new(size.map(f64::from)).unwrap().translate(middle(low, size)),
            Self::Rod { low, axis, width, length } => {
                let (center, hinge) = rod_pose(low, axis, width, length);
                let rod = Cylinder::new(f64::from(width) / 2.0, length.into()).unwrap();
                rod.rotate(hinge, FRAC_PI_2).unwrap().translate(center)
            }
            Self::Behind { normal, offset } => {
                let (normal, offset) = plane(normal, offset);
                HalfSpace::new(normal, offset).map(Shape::new)
            }
            Self::Joined(operation, ref parts) => combine(operation, parts.iter().map(Self::solid)),
        }
        .unwrap()
    }

    /// Whether the unit cube at `cube` is inside, for a part made of blocks and upright half-spaces.
    pub(crate) fn fills(&self, cube: [i32; 3]) -> bool {
        match self {
            Self::Block { low, size } => (0..3).all(|i| (low[i]..low[i] + size[i]).contains(&cube[i])),
            Self::Rod { .. } => unreachable!("a rod is not made of cubes"),
            Self::Behind { normal, offset } => (0..3).map(|i| normal[i] * (2 * cube[i] + 1)).sum::<i32>() < 2 * offset,
            Self::Joined(Operation::Union, parts) => parts.iter().any(|part| part.fills(cube)),
            Self::Joined(Operation::Intersection, parts) => parts.iter().all(|part| part.fills(cube)),
            Self::Joined(Operation::Difference, parts) => {
                parts[0].fills(cube) && !parts[1..].iter().any(|part| part.fills(cube))
            }
        }
    }
}

/// A node of a scene file, so that a failure can be given to the tools.
impl fmt::Debug for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Block { low, size } => {
                let center = middle(low, size);
                write!(f, r#"{{"transform":{{"translate":{center:?},"of":{{"cuboid":{{"size":{size:?}}}}}}}}}"#)
            }
            Self::Rod { low, axis, width, length } => {
                let (center, hinge) = rod_pose(low, axis, width, length);
                let radius = f64::from(width) / 2.0;
                write!(f, r#"{{"transform":{{"rotate":{{"axis":{hinge:?},"degrees":90}},"translate":{center:?},"#)?;
                write!(f, r#""of":{{"cylinder":{{"radius":{radius},"height":{length}}}}}}}}}"#)
            }
            Self::Behind { normal, offset } => {
                let (normal, offset) = plane(normal, offset);
                write!(f, r#"{{"half_space":{{"normal":{normal:?},"offset":{offset}}}}}"#)
            }
            Self::Joined(operation, ref parts) => {
                write!(f, r#"{{"{}":{parts:?}}}"#, format!("{operation:?}").to_lowercase())
            }
        }
    }
}

/// A part, perhaps turned about the origin.
#[derive(Clone)]
pub(crate) struct Model {
    pub(crate) part: Part,
    pub(crate) turn: Option<(Vector, f64)>,
}

impl Model {
    pub(crate) fn solid(&self) -> Shape {
        let solid = self.part.solid();
        self.turn.map_or(solid.clone(), |(axis, degrees)| solid.rotate(axis, degrees.to_radians()).unwrap())
    }
}

/// A whole scene file.
impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (axis, degrees) = self.turn.unwrap_or((Vector::z(), 0.0));
        let rotate = format!(r#"{{"axis":{:?},"degrees":{degrees}}}"#, axis.as_slice());
        write!(f, r#"{{"formwork":1,"solid":{{"transform":{{"rotate":{rotate},"of":{:?}}}}}}}"#, self.part)
    }
}

fn blocks() -> impl Strategy<Value = Part> {
    (uniform3(0..3), uniform3(1..4)).prop_map(|(low, size)| Part::Block { low, size })
}

/// Cubes on a chequerboard touch along edges and at points.
fn chequers() -> impl Strategy<Value = Part> {
    vec(uniform3(0..3).prop_map(|low| Part::Block { low, size: [1; 3] }), 2..7)
        .prop_map(|cubes| Part::Joined(Operation::Union, cubes))
}

fn rods() -> impl Strategy<Value = Part> {
    (uniform3(0..3), 0..3usize, 1..4, 1..4).prop_map(|(low, axis, width, length)| Part::Rod {
        low,
        axis,
        width,
        length,
    })
}

fn half_spaces(upright: bool) -> impl Strategy<Value = Part> {
    (uniform3(-1..=1), 0..3usize, select(&[-1, 1]), uniform3(1..4)).prop_map(move |(lean, axis, sign, through)| {
        let normal = [0, 1, 2].map(|i| if i == axis { sign } else { lean[i] * i32::from(!upright) });
        Part::Behind { normal, offset: (0..3).map(|i| normal[i] * through[i]).sum() }
    })
}

fn models_of(leaves: impl Strategy<Value = Part> + 'static, upright: bool) -> impl Strategy<Value = Model> {
    use Operation::{Difference, Intersection, Union};
    const OPERATIONS: &[Operation] = &[Union, Union, Union, Difference, Difference, Intersection];
    let joined = move |parts: BoxedStrategy<Part>| {
        prop_oneof![
            6 => (select(OPERATIONS), vec(parts.clone(), 2..4)).prop_map(|(how, parts)| Part::Joined(how, parts)),
            1 => (select(&[Difference, Intersection]), parts.clone(), half_spaces(upright))
                .prop_map(|(how, part, knife)| Part::Joined(how, vec![part, knife])),
            // The same part twice: added again, cut out again, or put back into its own hole.
            1 => (select(OPERATIONS), select(OPERATIONS), parts.clone(), parts).prop_map(|(first, then, a, b)| {
                Part::Joined(then, vec![Part::Joined(first, vec![a, b.clone()]), b])
            }),
        ]
    };
    let parts = joined(leaves.prop_recursive(2, 6, 3, joined).boxed());
    (parts, prop::option::of(crate::turns())).prop_map(|(part, turn)| Model { part, turn })
}

/// Solids that are made of whole cubes of the lattice.
pub(crate) fn cubical() -> impl Strategy<Value = Model> {
    models_of(prop_oneof![4 => blocks(), 1 => chequers()], true)
}

/// Solids with cylinders and slanted cuts too.
pub(crate) fn mixed() -> impl Strategy<Value = Model> {
    models_of(prop_oneof![4 => blocks(), 1 => chequers(), 4 => rods()], false)
}
