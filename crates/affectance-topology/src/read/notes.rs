//! The account of what a reader dropped, merged or guessed.

/// How many names a note lists.
const LISTED: usize = 24;

#[derive(Debug, Default)]
pub(crate) struct Notes {
    said: Vec<String>,
    counted: Vec<(&'static str, usize)>,
    warnings: Vec<String>,
}

impl Notes {
    pub(crate) fn say(&mut self, phrase: impl Into<String>) {
        self.said.push(phrase.into());
    }

    /// Says that the network may not be the one that the file means.
    pub(crate) fn warn(&mut self, sentence: impl Into<String>) {
        self.warnings.push(sentence.into());
    }

    /// Counts `count` more cases of `what`.
    pub(crate) fn add(&mut self, what: &'static str, count: usize) {
        match self.counted.iter_mut().find(|(known, _)| *known == what) {
            Some(known) => known.1 += count,
            None => self.counted.push((what, count)),
        }
    }

    /// Lists the `labels` of `things`, such as columns, that were not used.
    pub(crate) fn ignore(&mut self, things: &str, mut labels: impl Iterator<Item = String>) {
        let listed: Vec<String> = labels.by_ref().take(LISTED).collect();
        let more = match labels.count() {
            0 => String::new(),
            count => format!(" and {count} more"),
        };
        if !listed.is_empty() {
            self.say(format!("{things} ignored: {}{more}", listed.join(", ")));
        }
    }

    pub(crate) fn phrases(&self) -> Vec<String> {
        let counted = self
            .counted
            .iter()
            .filter(|&&(_, count)| count > 0)
            .map(|(what, count)| format!("{what}: {count}"));
        self.said.iter().cloned().chain(counted).collect()
    }

    pub(crate) fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
