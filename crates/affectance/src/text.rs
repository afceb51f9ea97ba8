//! Numbers and tables as people write and read them.

use affectance_model::share_text;
use serde_json::Value;

/// A whole number, which may be written as `1e11` or `1_000`.
pub fn count(text: &str) -> Result<u64, String> {
    let plain = text.replace('_', "");
    plain.parse().or_else(|_| match plain.parse::<f64>() {
        Ok(value) if value >= u64::MAX as f64 => {
            Err(format!("{text} is too large: the limit is 1e18"))
        }
        Ok(value) if value >= 0.0 && value.fract() == 0.0 => Ok(value as u64),
        _ => Err(format!("{text} is not a whole number of 0 or more, such as 5000 or 1e6")),
    })
}

/// Up to six decimals, without zeros at the end.
pub fn plain_decimal(value: f64) -> String {
    format!("{value:.6}").trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// `text`, or more digits of a `value` that is below 1: a share with losses must not read as one without.
fn unless_it_reads_as_one(text: String, value: f64) -> String {
    if text == "1" && value < 1.0 { share_text(value, 0) } else { text }
}

/// A JSON key, and its label for people.
pub type Label = (&'static str, &'static str);

/// A number for people: up to six decimals, or scientific where that is shorter.
pub fn decimal(value: f64) -> String {
    if value != 0.0 && !(1e-3..1e9).contains(&value.abs()) {
        return format!("{value:.4e}");
    }
    unless_it_reads_as_one(plain_decimal(value), value)
}

/// Three digits, or all those before the point.
pub fn rounded(value: f64) -> String {
    if value == 0.0 || !(1e-3..1e9).contains(&value.abs()) {
        return decimal(value);
    }
    let scale = 10_f64.powf((2.0 - value.abs().log10().floor()).max(0.0));
    unless_it_reads_as_one(plain_decimal((value * scale).round() / scale), value)
}

fn cell(value: &Value, decimal: fn(f64) -> String) -> String {
    match value {
        // A name must not be able to steer the terminal.
        Value::String(text) => text.replace(char::is_control, "\u{fffd}"),
        Value::Bool(yes) => (if *yes { "yes" } else { "no" }).to_owned(),
        _ if value.is_f64() => decimal(value.as_f64().unwrap_or_default()),
        Value::Null => "-".to_owned(),
        other => other.to_string(),
    }
}

/// A row for each label whose key has a value.
pub fn table(columns: &[Value], labels: &[Label], decimal: fn(f64) -> String) -> String {
    let shown =
        labels.iter().filter(|(key, _)| columns.iter().any(|column| !column[key].is_null()));
    let cells = |key: &str| -> Vec<String> {
        columns.iter().map(|column| cell(&column[key], decimal)).collect()
    };
    let width = shown.clone().map(|(_, label)| label.len()).max().unwrap_or(0);
    let widest =
        shown.clone().flat_map(|(key, _)| cells(key)).map(|text| text.chars().count()).max();
    let column = widest.filter(|_| columns.len() > 1).unwrap_or(0);
    let row = |(key, label): &Label| {
        let aligned: String = cells(key).iter().map(|text| format!("  {text:>column$}")).collect();
        format!("{label:width$}{aligned}\n")
    };
    shown.map(row).collect()
}
