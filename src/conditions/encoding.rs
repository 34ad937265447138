//! How a picture's grey values stand for light.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{BadValue, Quantity};

/// How a picture's grey values stand for light.
///
/// As text, and for serde, it is `auto`, `linear`, `srgb` or the gamma's number.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Encoding {
    /// To be told from the picture.
    Auto,
    /// In proportion, as machine-vision cameras give them.
    Linear,
    /// By the sRGB curve, as phones, webcams and consumer cameras do.
    Srgb,
    /// Light goes as the grey value to this power, such as 2.2.
    Gamma(f64),
}

impl Encoding {
    /// Reads a name or a gamma, in any letter case.
    pub(crate) fn parse(text: &str) -> Result<Self, BadValue> {
        match text.trim().to_lowercase().as_str() {
            "auto" => Ok(Self::Auto),
            "linear" => Ok(Self::Linear),
            "srgb" => Ok(Self::Srgb),
            other => match f64::from_str(&other.replace(',', ".")) {
                Ok(gamma) => Quantity::Gamma.check(gamma).map(Self::Gamma),
                Err(_) => Err(BadValue(format!(
                    "'{text}' is not an encoding: write auto, linear, srgb, or a gamma such as 2.2"
                ))),
            },
        }
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Auto => formatter.write_str("auto"),
            Self::Linear => formatter.write_str("linear"),
            Self::Srgb => formatter.write_str("srgb"),
            Self::Gamma(gamma) => gamma.fmt(formatter),
        }
    }
}

impl Serialize for Encoding {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Encoding {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::parse(&String::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}
