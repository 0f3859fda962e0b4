//! How the crates of the workspace give their value types `approx` and serde. It is no part of the public API.

/// Implements the traits of `approx` by comparing lists of numbers, and whatever follows `exactly` by `==`.
#[doc(hidden)]
#[macro_export]
macro_rules! approx_by_numbers {
    (impl[$($generics:tt)*] $type:ty, |$it:ident| $numbers:expr $(, exactly $exact:expr)? $(,)?) => {
        const _: () = {
            use $crate::approx::{AbsDiffEq, RelativeEq, UlpsEq};

            impl<$($generics)*> $crate::value::Numbers for $type {
                fn to_numbers(&self) -> Vec<f64> {
                    let $it = self;
                    Vec::from_iter($numbers)
                }

                $(fn is_like(&self, other: &Self) -> bool {
                    let [a, b] = [self, other].map(|$it| $exact);
                    a == b
                })?
            }

            impl<$($generics)*> AbsDiffEq for $type {
                type Epsilon = f64;

                fn default_epsilon() -> f64 {
                    f64::EPSILON
                }

                fn abs_diff_eq(&self, other: &Self, epsilon: f64) -> bool {
                    $crate::value::are_close(self, other, &|a, b| a.abs_diff_eq(b, epsilon))
                }
            }

            impl<$($generics)*> RelativeEq for $type {
                fn default_max_relative() -> f64 {
                    f64::EPSILON
                }

                fn relative_eq(&self, other: &Self, epsilon: f64, relative: f64) -> bool {
                    $crate::value::are_close(self, other, &|a, b| a.relative_eq(b, epsilon, relative))
                }
            }

            impl<$($generics)*> UlpsEq for $type {
                fn default_max_ulps() -> u32 {
                    f64::default_max_ulps()
                }

                fn ulps_eq(&self, other: &Self, epsilon: f64, ulps: u32) -> bool {
                    $crate::value::are_close(self, other, &|a, b| a.ulps_eq(b, epsilon, ulps))
                }
            }
        };
    };
    ($kind:ident<$d:ident>, $($rest:tt)*) => {
        $crate::approx_by_numbers!(impl[const $d: usize] $kind<$d>, $($rest)*);
    };
    ($kind:ident, $($rest:tt)*) => {
        $crate::approx_by_numbers!(impl[] $kind, $($rest)*);
    };
}

/// Under the caller's feature `serde`, gives a type the form of a struct. Each field is `name: type = how to get it`. The
/// last expression builds the type from them by its constructor, and may use `?`.
#[doc(hidden)]
#[macro_export]
macro_rules! serde_by_fields {
    ($kind:ident $(<$d:ident>)?, |$it:ident| { $($field:ident: $type:ty = $get:expr),* $(,)? } => $build:expr) => {
        #[cfg(feature = "serde")]
        const _: () = {
            #[derive(serde::Serialize, serde::Deserialize)]
            #[serde(deny_unknown_fields)]
            struct Fields$(<const $d: usize>)? {
                $($field: $type),*
            }

            impl$(<const $d: usize>)? serde::Serialize for $kind$(<$d>)? {
                fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
                    let $it = self;
                    serde::Serialize::serialize(&Fields$(::<$d>)? { $($field: $get),* }, serializer)
                }
            }

            impl<'de $(, const $d: usize)?> serde::Deserialize<'de> for $kind$(<$d>)? {
                fn deserialize<R: serde::Deserializer<'de>>(reader: R) -> std::result::Result<Self, R::Error> {
                    let Fields { $($field),* } = <Fields$(<$d>)? as serde::Deserialize>::deserialize(reader)?;
                    let build = || -> std::result::Result<Self, Box<dyn std::error::Error>> { Ok($build) };
                    build().map_err(serde::de::Error::custom)
                }
            }
        };
    };
}

/// A value as `approx` compares it.
pub trait Numbers {
    /// What must be close.
    fn to_numbers(&self) -> Vec<f64>;

    /// Whether all else is equal.
    fn is_like(&self, _: &Self) -> bool {
        true
    }
}

/// Whether each pair of numbers is `close`. An infinity matches itself, and so does NaN, which marks a missing sample.
pub fn are_close<T: Numbers>(a: &T, b: &T, close: &dyn Fn(&f64, &f64) -> bool) -> bool {
    let first = a.to_numbers();
    let second = b.to_numbers();
    let agree = |(a, b): (&f64, &f64)| a == b || a.is_nan() && b.is_nan() || close(a, b);
    a.is_like(b) && first.len() == second.len() && first.iter().zip(&second).all(agree)
}

/// The coordinates of `points` or vectors, one after another.
pub fn coordinates<const D: usize, P: Copy + Into<[f64; D]>>(points: &[P]) -> impl Iterator<Item = f64> {
    points.iter().flat_map(|&point| point.into())
}

/// A number that need not be finite. JSON has no others, so in formats for people they are `"inf"`, `"-inf"` and `"NaN"`.
#[cfg(feature = "serde")]
#[derive(Clone, Copy, Debug)]
pub struct Extended(pub f64);

#[cfg(feature = "serde")]
const _: () = {
    use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

    #[derive(Deserialize)]
    #[serde(untagged, expecting = r#"a number, "inf", "-inf" or "NaN""#)]
    enum Written {
        Number(f64),
        Text(String),
    }

    impl Serialize for Extended {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            match serializer.is_human_readable() && !self.0.is_finite() {
                true => serializer.collect_str(&self.0),
                false => serializer.serialize_f64(self.0),
            }
        }
    }

    impl<'de> Deserialize<'de> for Extended {
        fn deserialize<R: Deserializer<'de>>(reader: R) -> Result<Self, R::Error> {
            if !reader.is_human_readable() {
                return f64::deserialize(reader).map(Self);
            }
            match Written::deserialize(reader)? {
                Written::Number(value) => Ok(Self(value)),
                Written::Text(text) => {
                    text.parse().map(Self).map_err(|_| R::Error::custom(format!("{text:?} is no number")))
                }
            }
        }
    }
};
