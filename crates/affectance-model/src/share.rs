//! Shares as people read them.

/// `share` with `decimals` decimals, or with as many more as it takes not to round it to 0 or 1. A result
/// that lost a packet must not read as one that lost none.
pub fn share_text(share: f64, decimals: usize) -> String {
    /// Enough for the largest number below 1.
    const MOST_DECIMALS: usize = 17;
    let is_honest = |text: &String| {
        text.parse::<f64>().is_ok_and(|read| read == share || read != 0.0 && read != 1.0)
    };
    let mut texts = (decimals..=MOST_DECIMALS).map(|decimals| format!("{share:.decimals$}"));
    texts.find(is_honest).unwrap_or_else(|| format!("{share:e}"))
}
