//! What the columns of a table mean, from their headings.

use super::rows::Row;
use crate::read::synonyms::{PLAIN_ENDS, Role, role_of, simplified};

#[derive(Debug, Clone, Default)]
pub(super) struct Header {
    pub(super) headings: Vec<String>,
    roles: Vec<Option<(Role, usize)>>,
}

impl Header {
    pub(super) fn new(row: &Row<'_>) -> Self {
        // Split at spaces, `x (m)` leaves its unit as a cell.
        let is_unit = |cell: &str| cell.starts_with(['(', '[']) && cell.ends_with([')', ']']);
        let headings: Vec<String> =
            row.cells.iter().filter(|cell| !is_unit(cell)).map(ToString::to_string).collect();
        let roles = headings.iter().map(|heading| role_of(heading)).collect();
        let mut header = Self { headings, roles };
        if let Some(column) = header.headed("received").filter(|_| header.counts_packets()) {
            header.roles[column] = None;
        }
        header
    }

    fn headed(&self, wanted: &str) -> Option<usize> {
        self.headings.iter().position(|heading| simplified(heading) == wanted)
    }

    /// Whether there are counts of packets. Beside `sent`, `received` is one and no power.
    pub(super) fn counts_packets(&self) -> bool {
        self.headed("sent").is_some() && self.headed("received").is_some()
    }

    /// The column that has `role`. Of several, the most telling, and then the first.
    pub(super) fn column(&self, role: Role) -> Option<usize> {
        self.all(role).first().copied()
    }

    /// All columns that have `role`, the most telling first.
    pub(super) fn all(&self, role: Role) -> Vec<usize> {
        let mut columns: Vec<usize> = (0..self.roles.len())
            .filter(|&column| self.roles[column].is_some_and(|(own, _)| own == role))
            .collect();
        columns.sort_by_key(|&column| self.roles[column].map(|(_, rank)| rank));
        columns
    }

    pub(super) fn columns(&self, first: Role, second: Role) -> Option<[usize; 2]> {
        Some([self.column(first)?, self.column(second)?])
    }

    /// The columns of a link's two ends, by telling headings or else by plain ones.
    pub(super) fn ends(&self) -> Option<[usize; 2]> {
        self.columns(Role::From, Role::To).or_else(|| self.plain_ends())
    }

    /// The columns of an injection trace.
    pub(super) fn slot_and_source(&self) -> Option<[usize; 2]> {
        self.columns(Role::Slot, Role::From).or_else(|| self.columns(Role::Slot, Role::Name))
    }

    /// The columns that have no role, or one that leaves open what their values are.
    pub(super) fn unknown(&self) -> impl Iterator<Item = usize> {
        let is_open = |(role, _): (Role, usize)| matches!(role, Role::Quality | Role::Kind);
        (0..self.roles.len()).filter(move |&column| self.roles[column].is_none_or(is_open))
    }

    /// Gives `column` the role that its values show it to have.
    pub(super) fn recast(&mut self, column: usize, role: Role) {
        self.roles[column] = Some((role, usize::MAX));
    }

    /// How messages name `column`: by its heading, or else by its number.
    pub(super) fn label(&self, column: usize) -> String {
        self.headings.get(column).map_or((column + 1).to_string(), |heading| format!("{heading:?}"))
    }

    /// The columns of a pair of headings such as `u` and `v`.
    pub(super) fn plain_ends(&self) -> Option<[usize; 2]> {
        // Beside `n3`, `n1` and `n2` are only the start of a list of nodes.
        let goes_on = |to: &str| {
            to.strip_suffix('2').is_some_and(|stem| self.headed(&format!("{stem}3")).is_some())
        };
        let mut pairs = PLAIN_ENDS.iter().filter(|[_, to]| !goes_on(to));
        pairs.find_map(|[from, to]| Some([self.headed(from)?, self.headed(to)?]))
    }

    /// The columns of coordinates, plain or geographic.
    pub(super) fn coordinates(&self) -> Option<[usize; 2]> {
        self.columns(Role::X, Role::Y).or_else(|| self.columns(Role::Latitude, Role::Longitude))
    }
}
