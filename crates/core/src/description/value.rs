use std::{
    any::Any,
    fmt,
    panic::{RefUnwindSafe, UnwindSafe},
    sync::Arc,
};

use super::Record;
use crate::{Point, Vector};

/// The value of a parameter. Numbers, flags, text, arrays and vectors become one by `into`.
///
/// ```
/// use formwork_core::description::Value;
///
/// assert_eq!(Value::from([1.5, 2.0]).to_string(), "[1.5, 2]");
/// assert_eq!(Value::from(3).as_number(), Some(3.0));
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A length, an angle or any other real number.
    Number(f64),
    /// A count, a level or a seed.
    Whole(u64),
    /// A choice between two forms.
    Flag(bool),
    /// A name, a colour or a rule.
    Text(String),
    /// Several values in order, such as the coordinates of a point.
    List(Vec<Value>),
    /// Several values by name.
    Record(Record),
    /// Anything else.
    Data(Data),
}

impl Value {
    /// The value, if it is a number of either sort.
    pub fn as_number(&self) -> Option<f64> {
        match *self {
            Self::Number(number) => Some(number),
            Self::Whole(whole) => Some(whole as f64),
            _ => None,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number}"),
            Self::Whole(whole) => write!(f, "{whole}"),
            Self::Flag(flag) => write!(f, "{flag}"),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::List(items) => {
                f.write_str("[")?;
                for (index, item) in items.iter().enumerate() {
                    write!(f, "{}{item}", if index == 0 { "" } else { ", " })?;
                }
                f.write_str("]")
            }
            Self::Record(record) => write!(f, "{record}"),
            Self::Data(_) => f.write_str("data"),
        }
    }
}

/// A shared value that a kind needs, but that is no setting: a mesh, a volume's samples, a closure.
///
/// It is not listed among a shape's parameters, and a kind of your own that has one cannot be saved. Read it back as an
/// `Arc<T>`.
///
/// ```
/// use std::sync::Arc;
///
/// use formwork_core::description::{Data, Record};
///
/// let record = Record::new().with("heights", Data::new(vec![0.5f32; 1000]));
/// assert_eq!(record.get::<Arc<Vec<f32>>>("heights")?.len(), 1000);
/// # Ok::<(), formwork_core::BuildError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Data(Arc<dyn Any + Send + Sync>);

impl Data {
    /// Shares `value`.
    pub fn new(value: impl Any + Send + Sync) -> Self {
        Self(Arc::new(value))
    }
}

// The value cannot be changed through this handle, so a panic cannot leave it half changed.
impl UnwindSafe for Data {}
impl RefUnwindSafe for Data {}

/// Two are equal if one is a clone of the other.
impl PartialEq for Data {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

macro_rules! conversions {
    ($($type:ty => $convert:expr;)*) => {$(
        impl From<$type> for Value {
            fn from(value: $type) -> Self {
                $convert(value)
            }
        }
    )*};
}

conversions! {
    f64 => Value::Number;
    u64 => Value::Whole;
    u32 => |whole| Value::Whole(u64::from(whole));
    usize => |whole| Value::Whole(whole as u64);
    i32 => |whole| u64::try_from(whole).map_or(Value::Number(f64::from(whole)), Value::Whole);
    bool => Value::Flag;
    String => Value::Text;
    &str => |text| Value::Text(String::from(text));
    Vector => |vector| Value::from(<[f64; 3]>::from(vector));
    Point => |point| Value::from(<[f64; 3]>::from(point));
    Record => Value::Record;
    Data => Value::Data;
}

impl<T: Into<Self>, const N: usize> From<[T; N]> for Value {
    fn from(items: [T; N]) -> Self {
        Self::from_iter(items)
    }
}

impl<T: Into<Self>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Self::from_iter(items)
    }
}

impl<T: Any + Send + Sync> From<Arc<T>> for Value {
    fn from(shared: Arc<T>) -> Self {
        Self::Data(Data(shared))
    }
}

impl<T: Into<Self>> FromIterator<T> for Value {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}

/// A type that [`Record::get`] can read.
pub trait FromValue: Sized {
    /// `value` as this type, if it is one.
    fn from_value(value: &Value) -> Option<Self>;

    /// What the value must be, for an error: "a number".
    fn expected() -> String;

    /// What an absent value stands for. The default, `None`, makes that an error.
    fn absent() -> Option<Self> {
        None
    }
}

macro_rules! readers {
    ($($type:ty, $expected:literal, |$value:ident| $read:expr;)*) => {$(
        impl FromValue for $type {
            fn from_value($value: &Value) -> Option<Self> {
                $read
            }

            fn expected() -> String {
                $expected.into()
            }
        }
    )*};
}

readers! {
    f64, "a number", |value| value.as_number();
    u64, "a whole number that is not negative", |value| whole(value);
    u32, "a whole number from 0 to 4294967295", |value| whole(value)?.try_into().ok();
    usize, "a whole number that is not negative", |value| whole(value)?.try_into().ok();
    bool, "true or false", |value| if let Value::Flag(flag) = value { Some(*flag) } else { None };
    String, "text", |value| if let Value::Text(text) = value { Some(text.clone()) } else { None };
    Record, "a record", |value| if let Value::Record(record) = value { Some(record.clone()) } else { None };
    Vector, "a list of 3 numbers", |value| <[f64; 3]>::from_value(value).map(Vector::from);
    Point, "a list of 3 numbers", |value| <[f64; 3]>::from_value(value).map(Point::from);
}

/// Reads a whole number, also from a real one, as a slider gives it, or from text, as a file holds one that a JSON
/// number would round.
fn whole(value: &Value) -> Option<u64> {
    match value {
        Value::Whole(whole) => Some(*whole),
        Value::Number(number) => {
            (number.fract() == 0.0 && (0.0..u64::MAX as f64).contains(number)).then_some(*number as u64)
        }
        Value::Text(digits) => digits.parse().ok(),
        _ => None,
    }
}

impl<T: FromValue> FromValue for Option<T> {
    fn from_value(value: &Value) -> Option<Self> {
        T::from_value(value).map(Some)
    }

    fn expected() -> String {
        T::expected()
    }

    fn absent() -> Option<Self> {
        Some(None)
    }
}

impl<T: FromValue> FromValue for Vec<T> {
    fn from_value(value: &Value) -> Option<Self> {
        let Value::List(items) = value else { return None };
        items.iter().map(T::from_value).collect()
    }

    fn expected() -> String {
        format!("a list, each {}", T::expected())
    }
}

impl<T: FromValue, const N: usize> FromValue for [T; N] {
    fn from_value(value: &Value) -> Option<Self> {
        Vec::from_value(value)?.try_into().ok()
    }

    fn expected() -> String {
        format!("a list of {N}, each {}", T::expected())
    }
}

impl<T: Any + Send + Sync> FromValue for Arc<T> {
    fn from_value(value: &Value) -> Option<Self> {
        let Value::Data(data) = value else { return None };
        data.0.clone().downcast().ok()
    }

    fn expected() -> String {
        format!("data of the type {}", std::any::type_name::<T>())
    }
}
