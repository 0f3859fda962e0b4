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
