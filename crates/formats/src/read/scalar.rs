//! Numbers in binary data.

/// How a number is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ScalarType {
    pub(super) kind: ScalarKind,
    pub(super) size: usize,
    pub(super) is_big_endian: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ScalarKind {
    Signed,
    Unsigned,
    Float,
}

impl ScalarType {
    pub(super) const F64: Self = Self { kind: ScalarKind::Float, size: 8, is_big_endian: false };

    /// From a letter in either case, `i`, `u` or `f`, and a size in bytes.
    pub(super) fn new(letter: &str, size: usize) -> Option<Self> {
        let kind = match (letter, size) {
            ("i" | "I", 1 | 2 | 4 | 8) => ScalarKind::Signed,
            ("u" | "U", 1 | 2 | 4 | 8) => ScalarKind::Unsigned,
            ("f" | "F", 2 | 4 | 8) => ScalarKind::Float,
            _ => return None,
        };
        Some(Self { kind, size, is_big_endian: false })
    }

    /// From a name in lower case, as PLY and NRRD have them: `uchar`, `unsigned short int`, `int32_t`, `float64`.
    pub(super) fn named(name: &str) -> Option<Self> {
        let name = name.replace("unsigned", "u").replace("signed", "").replace(' ', "");
        let (letter, rest) = name.strip_prefix('u').map_or(("i", &*name), |rest| ("u", rest));
        match rest.trim_end_matches("_t") {
            "char" | "int8" => Self::new(letter, 1),
            "short" | "shortint" | "int16" => Self::new(letter, 2),
            "int" | "int32" => Self::new(letter, 4),
            "longlong" | "longlongint" | "int64" => Self::new(letter, 8),
            "float" | "float32" => Self::new("f", 4),
            "double" | "float64" => Self::new("f", 8),
            _ => None,
        }
    }

    /// The number at the start of `bytes`, which must be long enough.
    #[inline(always)]
    pub(super) fn read(self, bytes: &[u8]) -> f64 {
        let bits = match (self.size, bytes) {
            (8, &[a, b, c, d, e, f, g, h, ..]) => u64::from_le_bytes([a, b, c, d, e, f, g, h]),
            (4, &[a, b, c, d, ..]) => u32::from_le_bytes([a, b, c, d]).into(),
            (2, &[a, b, ..]) => u16::from_le_bytes([a, b]).into(),
            _ => bytes[0].into(),
        };
        let spare = 64 - 8 * self.size;
        let bits = if self.is_big_endian { bits.swap_bytes() >> spare } else { bits };
        match (self.kind, self.size) {
            (ScalarKind::Unsigned, _) => bits as f64,
            (ScalarKind::Signed, _) => ((bits << spare) as i64 >> spare) as f64,
            (ScalarKind::Float, 8) => f64::from_bits(bits),
            (ScalarKind::Float, 4) => f32::from_bits(bits as u32).into(),
            // Half precision.
            (ScalarKind::Float, _) if bits & 0x7fff == 0x7c00 => {
                f64::from_bits((bits & 0x8000) << 48 | f64::INFINITY.to_bits())
            }
            (ScalarKind::Float, _) if bits & 0x7c00 == 0x7c00 => f64::NAN,
            // The sign, exponent and fraction move to their places in an f64. The factor makes up for the exponents'
            // biases, 1023 and 15.
            (ScalarKind::Float, _) => f64::from_bits((bits & 0x8000) << 48 | (bits & 0x7fff) << 42) * 2f64.powi(1008),
        }
    }
}
