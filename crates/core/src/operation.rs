use crate::description::{FromValue, Value};

/// A way to join solids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
pub enum Operation {
    /// What is in any part: min(a, b, …).
    Union,
    /// What is in every part: max(a, b, …).
    Intersection,
    /// The first part less the rest: max(a, -b, …).
    Difference,
}

const NAMES: [(&str, Operation); 3] =
    [("union", Operation::Union), ("intersection", Operation::Intersection), ("difference", Operation::Difference)];

/// As its name in lower case.
impl From<Operation> for Value {
    fn from(operation: Operation) -> Self {
        NAMES[operation as usize].0.into()
    }
}

impl FromValue for Operation {
    fn from_value(value: &Value) -> Option<Self> {
        let name = String::from_value(value)?;
        NAMES.into_iter().find(|entry| entry.0 == name).map(|entry| entry.1)
    }

    fn expected() -> String {
        r#""union", "intersection" or "difference""#.into()
    }
}
