//! The JSON format.

use serde_json::Value;
use serde_json::error::Category;

use super::draft::Draft;
use super::{InputError, Instance};

impl Instance {
    /// Parses and validates an instance in JSON.
    ///
    /// ```
    /// let instance = stairlu::model::Instance::from_json(
    ///     r#"{"version": 1, "periods": 2, "stock": {"length": 6000, "cost": 10},
    ///         "pieces": [{"name": "leg", "length": 700.5, "holding_cost": 0.1}],
    ///         "products": [{"name": "table", "pieces": {"leg": 4}, "demand": [10, 30],
    ///                       "production_cost": 20, "holding_cost": 1}]}"#,
    /// )?;
    /// assert_eq!(instance.unit().to_user(instance.pieces()[0].length), 700.5);
    /// # Ok::<(), stairlu::model::InputError>(())
    /// ```
    pub fn from_json(text: &str) -> Result<Self, InputError> {
        let mut parser = serde_json::Deserializer::from_str(text.trim_start_matches('\u{feff}'));
        let draft: Draft = serde_path_to_error::deserialize(&mut parser).map_err(|error| {
            let inside = error.path().iter().next().is_some() && error.inner().is_data();
            let explained = explain(error.inner());
            if inside {
                explained.at(error.path())
            } else {
                explained
            }
        })?;
        parser.end().map_err(|error| explain(&error))?;
        Ok(draft.validate()?)
    }

    /// The instance in JSON, with one piece, product or pattern a line.
    pub fn to_json(&self) -> String {
        let Ok(Value::Object(fields)) = serde_json::to_value(Draft::from(self)) else {
            unreachable!("a draft is a struct of numbers and strings")
        };
        let present = fields.iter().filter(|(_, value)| !value.is_null());
        let lines = present.map(|(key, value)| match value {
            Value::Array(items) => {
                format!(
                    "  \"{key}\": [\n    {}\n  ]",
                    join(items.iter().map(one_line), ",\n    ")
                )
            }
            _ => format!("  \"{key}\": {}", one_line(value)),
        });
        format!("{{\n{}\n}}\n", join(lines, ",\n"))
    }
}

/// Rewords serde's message, which speaks of Rust types.
fn explain(error: &serde_json::Error) -> InputError {
    let message = error
        .to_string()
        .replace("expected f64", "expected a number")
        .replace(" field `", " key `");
    InputError::new(match error.classify() {
        Category::Data => message,
        _ => format!("not valid JSON: {message}"),
    })
}

/// JSON without absent keys, and with whole numbers written as such.
fn one_line(value: &Value) -> String {
    match value {
        Value::Array(items) => format!("[{}]", join(items.iter().map(one_line), ", ")),
        Value::Object(fields) => {
            let present = fields.iter().filter(|(_, value)| !value.is_null());
            let pairs =
                present.map(|(key, value)| format!("{}: {}", Value::from(&**key), one_line(value)));
            format!("{{{}}}", join(pairs, ", "))
        }
        _ => value
            .as_f64()
            .map_or_else(|| value.to_string(), |number| number.to_string()),
    }
}

fn join(parts: impl Iterator<Item = String>, separator: &str) -> String {
    parts.collect::<Vec<_>>().join(separator)
}
