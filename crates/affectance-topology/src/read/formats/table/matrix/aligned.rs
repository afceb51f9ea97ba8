//! Matrices that are aligned with spaces. A blank cell leaves no trace there but the place of the next one.

use std::collections::HashSet;
use std::ops::Range;

use super::{TITLE, is_value};
use crate::Error;
use crate::read::values::canonical;

/// A run of letters, with the places that it takes in its line.
struct Word<'a> {
    text: &'a str,
    span: Range<usize>,
}

fn is_gap(letter: char) -> bool {
    letter.is_whitespace() || "|│┃║".contains(letter)
}

/// Whether `line` is drawn only to set rows apart.
fn is_rule(line: &str) -> bool {
    line.chars()
        .all(|letter| is_gap(letter) || "+-=_:".contains(letter) || ('─'..='╿').contains(&letter))
}

fn words(line: &str) -> Vec<Word<'_>> {
    let (mut found, mut place) = (Vec::new(), 0);
    for text in line.split(is_gap) {
        let end = place + text.chars().count();
        found.extend((end > place).then_some(Word { text, span: place..end }));
        place = end + 1;
    }
    found
}

/// The cells of `values` under `headings`; `None` unless each stands under exactly one of its own.
fn cells<'a>(values: &[Word<'a>], headings: &[Word<'_>]) -> Option<Vec<&'a str>> {
    if values.len() == headings.len() {
        return Some(values.iter().map(|value| value.text).collect());
    }
    let mut cells = vec![""; headings.len()];
    for value in values {
        let first = headings.partition_point(|heading| heading.span.end <= value.span.start);
        let after = headings.partition_point(|heading| heading.span.start < value.span.end);
        if after != first + 1 || !std::mem::replace(&mut cells[first], value.text).is_empty() {
            return None;
        }
    }
    Some(cells)
}

/// `text` with tabs between its cells, line for line, if it has a row of labels and then one row for each of them.
///
/// # Errors
/// A row that is short, and whose values do not show which cells are blank.
pub(super) fn with_tabs(text: &str) -> Result<Option<String>, Error> {
    let lines = || {
        text.lines()
            .enumerate()
            .filter(|(_, line)| !is_rule(line) && !line.trim_start().starts_with('#'))
    };
    let count = lines().count();
    let first_word = |line: &str| {
        Some(canonical(line.split(is_gap).find(|word| !word.is_empty())?).into_owned())
    };
    let is_header = |&(skipped, (_, line)): &(usize, (usize, &str))| {
        let (words, size) = (words(line), count - skipped - 1);
        let Some(corner) = words.len().checked_sub(size).filter(|_| size > 2) else { return false };
        let mut labels: HashSet<String> =
            words[corner..].iter().map(|word| canonical(word.text).into_owned()).collect();
        lines()
            .skip(skipped + 1)
            .all(|(_, row)| first_word(row).is_some_and(|label| labels.remove(&label)))
    };
    let Some((skipped, (start, header))) = lines().take(TITLE + 1).enumerate().find(is_header)
    else {
        return Ok(None);
    };
    let mut headings = words(header);
    headings.drain(..headings.len() - (count - skipped - 1));
    let rows: Vec<(usize, Vec<Word<'_>>)> =
        lines().skip(skipped + 1).map(|(place, line)| (place, words(line))).collect();
    if !rows.iter().all(|(_, row)| {
        row.len() <= headings.len() + 1 && row[1..].iter().all(|word| is_value(word.text))
    }) {
        return Ok(None);
    }

    let labels: Vec<&str> = headings.iter().map(|heading| heading.text).collect();
    let (mut result, mut last) =
        (format!("{}node\t{}", "\n".repeat(start), labels.join("\t")), start);
    // Nobody knows how wide a tab was.
    let (has_tabs, mut has_diagonal) = (text.contains('\t'), None);
    for (place, row) in &rows {
        let own = labels.iter().position(|label| canonical(label) == canonical(row[0].text));
        // Values that have slid to the left give themselves away on the diagonal.
        let fits = |cells: &Vec<&str>| {
            let is_filled = own.is_some_and(|own| !cells[own].is_empty());
            *has_diagonal.get_or_insert(is_filled) == is_filled
        };
        let cells = cells(&row[1..], &headings).filter(|_| !has_tabs || row.len() > headings.len()).filter(fits).ok_or_else(|| {
            Error::syntax(place + 1, "this row of the matrix has blank cells, and its values do not stand under their labels: align them with spaces, or write - in each blank cell")
        })?;
        result += &format!("{}{}\t{}", "\n".repeat(place - last), row[0].text, cells.join("\t"));
        last = *place;
    }
    Ok(Some(result))
}
