//! The serial form of a chain: the list of its steps, each under its name.

use formwork_core::nalgebra::Isometry3;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use crate::{Bend, Chain, CurveBend, Lattice, RangedBend, RangedTwist, Taper, TaperTwistBend, Twist, step::Step};

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Written {
    Taper(Taper),
    Twist(Twist),
    Bend(Bend),
    Pose(Isometry3<f64>),
    RangedTwist(RangedTwist),
    RangedBend(RangedBend),
    Lattice(Lattice),
    CurveBend(CurveBend),
}

impl Serialize for Chain {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let written = |(index, step): (usize, &Step)| match step.clone() {
            Step::Taper(it) => Ok(Written::Taper(it)),
            Step::Twist(it) => Ok(Written::Twist(it)),
            Step::Bend(it) => Ok(Written::Bend(it)),
            Step::Pose(it) => Ok(Written::Pose(it.isometry)),
            Step::RangedTwist(it) => Ok(Written::RangedTwist(it)),
            Step::RangedBend(it) => Ok(Written::RangedBend(it)),
            Step::Lattice(it) => Ok(Written::Lattice(it)),
            Step::Curve(it) => Ok(Written::CurveBend(it)),
            Step::Profiles(_) | Step::Warp(_) => {
                Err(ser::Error::custom(format!("step {index} of the chain is code, which has no serial form")))
            }
        };
        self.steps().iter().enumerate().map(written).collect::<Result<Vec<_>, _>>()?.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Chain {
    fn deserialize<R: Deserializer<'de>>(reader: R) -> Result<Self, R::Error> {
        let add = |chain: Self, step: Written| {
            Ok(match step {
                Written::Taper(it) => chain.then(it),
                Written::Twist(it) => chain.then(it),
                Written::Bend(it) => chain.then(it),
                Written::Pose(it) => chain.then(TaperTwistBend::default().with_pose(it).map_err(de::Error::custom)?),
                Written::RangedTwist(it) => chain.then(it),
                Written::RangedBend(it) => chain.then(it),
                Written::Lattice(it) => chain.then(it),
                Written::CurveBend(it) => chain.then(it),
            })
        };
        Vec::deserialize(reader)?.into_iter().try_fold(Self::default(), add)
    }
}
