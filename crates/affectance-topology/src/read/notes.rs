//! The account of what a reader dropped, merged or guessed.

#[derive(Debug, Default)]
pub(crate) struct Notes {
    said: Vec<String>,
    counted: Vec<(&'static str, usize)>,
}

impl Notes {
    pub(crate) fn say(&mut self, phrase: impl Into<String>) {
        self.said.push(phrase.into());
    }

    /// Counts `count` more cases of `what`.
    pub(crate) fn add(&mut self, what: &'static str, count: usize) {
        match self.counted.iter_mut().find(|(known, _)| *known == what) {
            Some(known) => known.1 += count,
            None => self.counted.push((what, count)),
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
}
