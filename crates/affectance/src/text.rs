//! Numbers as people write and read them.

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
