use std::{fmt, str::FromStr, sync::LazyLock};

/// An sRGB colour with 8 bits a channel. As text it is `#rrggbb`, or `#rgb` for short.
///
/// ```
/// let teal: formwork_core::Color = "#088".parse()?;
/// assert_eq!((teal.srgb(), teal.to_string().as_str()), ([0, 136, 136], "#008888"));
/// # Ok::<(), formwork_core::part::ColorError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(try_from = "String", into = "String")
)]
pub struct Color([u8; 3]);

/// Text that is no colour.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the colour is {0:?}, but must be #rrggbb or #rgb in hexadecimal")]
pub struct ColorError(String);

impl Color {
    /// The clay colour of whatever has no other.
    pub const PLAIN: Self = Self([231, 162, 111]);

    /// The colour with these levels of red, green and blue.
    pub const fn new(srgb: [u8; 3]) -> Self {
        Self(srgb)
    }

    /// The colour nearest to these amounts of light. They are clamped to run from 0 to 1, and NaN counts as 0.
    pub fn from_linear(light: [f64; 3]) -> Self {
        let encode = |x: f64| if x <= 0.003_130_8 { 12.92 * x } else { 1.055 * x.powf(1.0 / 2.4) - 0.055 };
        Self(light.map(|x| (255.0 * encode(x)).round() as u8))
    }

    /// The levels of red, green and blue.
    pub const fn srgb(self) -> [u8; 3] {
        self.0
    }

    /// The amounts of light, from 0 to 1: ((v + 0.055) / 1.055)^2.4 for v = level / 255, or v / 12.92 near black.
    #[inline]
    pub fn linear(self) -> [f64; 3] {
        static LIGHT: LazyLock<[f64; 256]> = LazyLock::new(|| {
            let decode = |v: f64| if v <= 0.040_45 { v / 12.92 } else { ((v + 0.055) / 1.055).powf(2.4) };
            std::array::from_fn(|level| decode(level as f64 / 255.0))
        });
        self.0.map(|level| LIGHT[usize::from(level)])
    }
}

impl From<[u8; 3]> for Color {
    fn from(srgb: [u8; 3]) -> Self {
        Self(srgb)
    }
}

impl TryFrom<String> for Color {
    type Error = ColorError;

    fn try_from(text: String) -> Result<Self, ColorError> {
        text.parse()
    }
}

impl From<Color> for String {
    fn from(color: Color) -> Self {
        color.to_string()
    }
}

impl FromStr for Color {
    type Err = ColorError;

    fn from_str(text: &str) -> Result<Self, ColorError> {
        let digits = |rest: &str| rest.chars().take(7).map(|c| c.to_digit(16).map(|digit| digit as u8)).collect();
        let digits: Option<Vec<u8>> = text.strip_prefix('#').and_then(digits);
        match digits.as_deref() {
            Some(&[red, green, blue]) => Ok(Self([red, green, blue].map(|digit| 17 * digit))),
            Some(pairs @ [_, _, _, _, _, _]) => Ok(Self([0, 2, 4].map(|i| 16 * pairs[i] + pairs[i + 1]))),
            _ => Err(ColorError(text.chars().take(48).collect())),
        }
    }
}

impl fmt::Display for Color {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [red, green, blue] = self.0;
        write!(f, "#{red:02x}{green:02x}{blue:02x}")
    }
}
