//! What cells can hold.

use std::fmt::Debug;

use crate::LogOdds;

/// What a cell holds: anything that fits in 32 bits.
///
/// The default value is the background. It must not be filled, and it stands for all space outside a tree's grid.
///
/// ```
/// use formwork_octree::{Grid, Octree, Value};
///
/// #[derive(Clone, Copy, Debug, Default, PartialEq)]
/// enum Ground { #[default] Air, Soil, Rock }
///
/// impl Value for Ground {
///     const BITS: u32 = 2;
///
///     fn to_bits(self) -> u32 {
///         self as u32
///     }
///
///     fn from_bits(bits: u32) -> Self {
///         [Self::Air, Self::Soil, Self::Rock][bits as usize]
///     }
/// }
///
/// let mut land = Octree::new(Grid::new([0.0; 3], 8.0, 3)?);
/// land.set_box([0, 0, 0], [8, 8, 3], Ground::Rock)?;
/// assert_eq!(land.volume(), 192.0);
/// # Ok::<(), formwork_octree::TreeError>(())
/// ```
pub trait Value: Copy + Debug + Default + PartialEq + Send + Sync + 'static {
    /// How many bits a value needs, from 1 to 32. Fewer make a smaller tree.
    const BITS: u32;

    /// A number below 2^[`BITS`](Self::BITS) that no other value has.
    fn to_bits(self) -> u32;

    /// The inverse of [`to_bits`](Self::to_bits). It is given only what that returned.
    fn from_bits(bits: u32) -> Self;

    /// Whether a cell with this value belongs to the shape. Unless overridden, every value but the default does.
    #[inline]
    fn is_filled(self) -> bool {
        self != Self::default()
    }

    /// The value in an occupancy map. Unless overridden, a filled cell is surely occupied, one with the default value is
    /// unknown, and any other is surely free.
    fn log_odds(self) -> LogOdds {
        LogOdds::from(match self {
            value if value.is_filled() => Occupancy::Occupied,
            value if value == Self::default() => Occupancy::Unknown,
            _ => Occupancy::Free,
        })
    }
}

/// What a map knows of a cell. Only an occupied one is filled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
pub enum Occupancy {
    /// Never observed.
    #[default]
    Unknown,
    /// Seen to be empty.
    Free,
    /// Seen to hold something.
    Occupied,
}

impl Value for Occupancy {
    const BITS: u32 = 2;

    #[inline]
    fn to_bits(self) -> u32 {
        self as u32
    }

    #[inline]
    fn from_bits(bits: u32) -> Self {
        match bits {
            0 => Self::Unknown,
            1 => Self::Free,
            _ => Self::Occupied,
        }
    }

    #[inline]
    fn is_filled(self) -> bool {
        self == Self::Occupied
    }
}

macro_rules! values {
    ($($type:ty, $bits:literal: $to:expr, $from:expr;)*) => {$(
        impl Value for $type {
            const BITS: u32 = $bits;

            #[inline]
            fn to_bits(self) -> u32 {
                $to(self)
            }

            #[inline]
            fn from_bits(bits: u32) -> Self {
                $from(bits)
            }
        }
    )*};
}

values! {
    bool, 1: u32::from, |bits| bits != 0;
    u8, 8: u32::from, |bits| bits as u8;
    u16, 16: u32::from, |bits| bits as u16;
    u32, 32: u32::from, u32::from;
    [u8; 1], 8: |[grey]: Self| u32::from(grey), |bits| [bits as u8];
    [u8; 3], 24: |[r, g, b]: Self| u32::from_le_bytes([r, g, b, 0]), |bits| [0, 8, 16].map(|by| (bits >> by) as u8);
    [u8; 4], 32: u32::from_le_bytes, u32::to_le_bytes;
}
