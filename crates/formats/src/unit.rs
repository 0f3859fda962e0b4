//! Units of length.

use std::fmt;

/// The length that 1 stands for in a file. These are the units that 3MF has.
///
/// ```
/// assert_eq!(formwork_formats::Unit::Inch.millimetres(), 25.4);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Unit {
    /// 0.001 mm.
    Micron,
    /// What a writer assumes if it is told no other.
    #[default]
    Millimetre,
    /// 10 mm.
    Centimetre,
    /// 25.4 mm.
    Inch,
    /// 304.8 mm.
    Foot,
    /// 1,000 mm.
    Metre,
}

impl Unit {
    /// Its length in millimetres.
    pub fn millimetres(self) -> f64 {
        match self {
            Self::Micron => 0.001,
            Self::Millimetre => 1.0,
            Self::Centimetre => 10.0,
            Self::Inch => 25.4,
            Self::Foot => 304.8,
            Self::Metre => 1000.0,
        }
    }

    /// The unit with this name or symbol.
    pub(crate) fn named(name: &str) -> Option<Self> {
        Some(match name.trim().to_lowercase().replace("metre", "meter").trim_end_matches('s') {
            "micron" | "micrometer" | "um" | "µm" | "μm" => Self::Micron,
            "millimeter" | "mm" => Self::Millimetre,
            "centimeter" | "cm" => Self::Centimetre,
            "inch" | "inche" | "in" => Self::Inch,
            "foot" | "feet" | "ft" => Self::Foot,
            "meter" | "m" => Self::Metre,
            _ => return None,
        })
    }
}

/// Its name, as 3MF spells it.
impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Micron => "micron",
            Self::Millimetre => "millimeter",
            Self::Centimetre => "centimeter",
            Self::Inch => "inch",
            Self::Foot => "foot",
            Self::Metre => "meter",
        })
    }
}
