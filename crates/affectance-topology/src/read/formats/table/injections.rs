//! Recorded injections: a table of slot and source.

use std::io::Read;

use affectance_model::{Graph, NodeId};

use super::dialect::{Table, is_numeric};
use super::name;
use crate::Error;
use crate::read::synonyms::simplified;
use crate::read::values::{canonical, parse};
use crate::read::{Notes, text};

/// Words in the heading of a column that says how many packets a row stands for.
const COUNTS: [&str; 6] = ["count", "packets", "pkts", "amount", "quantity", "burst"];

/// A recorded injection trace, and an account of how it was read.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Injections {
    packets: Vec<(u64, NodeId)>,
    notes: Vec<String>,
}

impl Injections {
    /// Reads a table of slot and source, with or without a header. Each row is one packet.
    ///
    /// # Errors
    /// A malformed row, a node that `graph` does not have, or a count other than 1: a slot takes one
    /// packet at most.
    pub fn read(input: impl Read, graph: &Graph) -> Result<Self, Error> {
        let (notes, mut packets) = (&mut Notes::default(), Vec::new());
        let text = text::load(input, notes)?;
        let mut table = Table::find(&text, notes)?;
        let header = table.header.clone().unwrap_or_default();
        let [slot, source] = header.slot_and_source().unwrap_or([0, 1]);
        let is_count =
            |column: usize| match header.headings.get(column).map(|heading| simplified(heading)) {
                Some(heading) => heading == "n" || COUNTS.iter().any(|word| heading.contains(word)),
                None => is_numeric(&table.sample, column),
            };
        let count = (0..table.width())
            .find(|&column| column != slot && column != source && is_count(column));
        table.note_ignored_columns(&[slot, source, count.unwrap_or(slot)], notes);
        table.for_each(notes, |row, _| {
            if let Some(column) = count.filter(|&column| parse(row.cell(column)) != Some(1.0)) {
                let found = format!("column {} has {:?}", header.label(column), row.cell(column));
                let advice =
                    "a slot takes one packet at most, so give each packet a row and a slot";
                return Err(Error::syntax(
                    row.line,
                    format!("{found}, which is a count other than 1: {advice}"),
                ));
            }
            let slot = canonical(row.cell(slot)).parse().map_err(|_| {
                Error::syntax(
                    row.line,
                    format!("the slot {:?} is not a whole number", row.cell(slot)),
                )
            })?;
            let name = name(row, source)?;
            packets.push((slot, graph.node(name).or_else(|_| graph.node(&canonical(name)))?));
            Ok(())
        })?;
        Ok(Self { packets, notes: notes.phrases() })
    }

    /// Each packet's slot and source, in the order of the file.
    pub fn packets(&self) -> &[(u64, NodeId)] {
        &self.packets
    }

    /// The lines and columns that were passed over, a phrase each.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}
