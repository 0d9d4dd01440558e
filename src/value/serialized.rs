//! The parts of a [`Value`] for which serde's derived code would not do.

use kvm_bytecode::deeper;
use serde::de::{Error, Unexpected};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Number, Value, Values};

/// A sequence, which may nest deeper than the native stack allows.
impl Serialize for Values {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        deeper(|| serializer.collect_seq(self))
    }
}

impl<'de> Deserialize<'de> for Values {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Values, D::Error> {
        deeper(|| Vec::<Value>::deserialize(deserializer)).map(Values::from_iter)
    }
}

/// The text that L prints, as no format has numbers of any size.
impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Number, D::Error> {
        let text = String::deserialize(deserializer)?;
        match text.parse() {
            Ok(Value::Number(number)) => Ok(number),
            _ => Err(D::Error::invalid_value(
                Unexpected::Str(&text),
                &"a fraction, or an integer beyond 64 bits",
            )),
        }
    }
}

/// JSON has no infinity and no NaN, so in a format for people those are the text that L prints.
pub mod float {
    use super::*;

    pub fn serialize<S: Serializer>(&float: &f64, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() && !float.is_finite() {
            serializer.collect_str(&Value::Float(float))
        } else {
            serializer.serialize_f64(float)
        }
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "a float")]
        enum Written {
            Number(f64),
            Text(String),
        }
        if !deserializer.is_human_readable() {
            return f64::deserialize(deserializer);
        }
        match Written::deserialize(deserializer)? {
            Written::Number(float) => Ok(float),
            Written::Text(text) if let Ok(Value::Float(float)) = text.parse() => Ok(float),
            Written::Text(text) => Err(D::Error::invalid_value(Unexpected::Str(&text), &"a float")),
        }
    }
}
