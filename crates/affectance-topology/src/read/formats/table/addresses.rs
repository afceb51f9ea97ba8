//! Link addresses: a table of node and address.

use std::collections::BTreeMap;
use std::io::Read;

use affectance_model::{Graph, NodeId};

use super::dialect::Table;
use crate::Error;
use crate::read::values::canonical;
use crate::read::{Notes, text};

/// The lengths of IEEE 802.15.4's short and extended addresses.
const ADDRESS_BYTES: [usize; 2] = [2, 8];

/// How a stack knows a node.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Address {
    /// A mote's number in a simulator, or the last two bytes of its link address. It is from 1 to 65,534.
    Number(u16),
    /// A whole link address, of 2 or 8 bytes.
    Bytes(Vec<u8>),
}

impl Address {
    /// A number, or hexadecimal bytes such as `00:12:4b:00:06:0d:9f:31` or `0012.4b00.060d.9f31`.
    fn parse(text: &str) -> Option<Self> {
        let groups: Vec<&str> = text.split([':', '-', '.']).collect();
        let digits = groups.concat();
        let is_whole =
            |&bytes: &usize| digits.len() == 2 * bytes && (bytes > 2 || groups.len() > 1);
        // With one dot, it is a number that a spreadsheet has given decimals.
        if !ADDRESS_BYTES.iter().any(is_whole) || groups.len() == 2 && text.contains('.') {
            return canonical(text)
                .parse()
                .ok()
                .filter(|number| (1..u16::MAX).contains(number))
                .map(Self::Number);
        }
        let is_hexadecimal = digits.bytes().all(|digit| digit.is_ascii_hexdigit());
        let byte = |place: usize| u8::from_str_radix(&digits[place..place + 2], 16).ok();
        let is_even = groups.iter().all(|group| group.len() % 2 == 0);
        (is_hexadecimal && is_even)
            .then(|| (0..digits.len()).step_by(2).map(byte).collect::<Option<_>>())?
            .map(Self::Bytes)
    }

    /// The bytes of a whole address, or 0 for a number.
    pub fn width(&self) -> usize {
        match self {
            Self::Number(_) => 0,
            Self::Bytes(bytes) => bytes.len(),
        }
    }
}

/// A different [`Address`] for each node of a graph, all of one form.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Addresses {
    by_node: Vec<Address>,
    notes: Vec<String>,
}

impl Addresses {
    /// Each node's name, if all of those are whole addresses or all are numbers, and else its place counted from 1.
    ///
    /// No mote has the number 0. So names count from 0 if one is 0, or if they are those of a trace, and then each
    /// number is one more than the name.
    ///
    /// # Errors
    /// More than 65,534 nodes.
    pub fn by_name(graph: &Graph, is_trace: bool) -> Result<Self, Error> {
        affectance_model::limits::check(
            "motes",
            graph.node_count() as u64,
            u64::from(u16::MAX) - 1,
        )?;
        let names = || graph.nodes().map(|node| graph.name(node));
        let is_shifted = is_trace || names().any(|name| name == "0");
        let address = |name: &str| match name.parse::<u16>() {
            Ok(number) => Address::parse(&(u32::from(number) + u32::from(is_shifted)).to_string()),
            Err(_) => Address::parse(name).filter(|address| address.width() > 0),
        };
        let named = names().map(address).collect::<Option<Vec<Address>>>();
        let (by_node, note) = match named.filter(|named| clash(named).is_none()) {
            Some(named) if is_shifted && named[0].width() == 0 => {
                (named, "each mote's number is its name plus 1")
            }
            Some(named) => (named, "each mote's address is its name"),
            None => (
                (1..=graph.node_count() as u16).map(Address::Number).collect(),
                "motes are numbered from 1 in the order of the network's nodes",
            ),
        };
        Ok(Self { by_node, notes: vec![note.into()] })
    }

    /// Reads a table of node and address, with or without a header. It may have other nodes too.
    ///
    /// # Errors
    /// A malformed row, a node of `graph` with no address or with two, a repeated address, or mixed forms.
    pub fn read(input: impl Read, graph: &Graph) -> Result<Self, Error> {
        let (notes, mut found) = (&mut Notes::default(), vec![None; graph.node_count()]);
        let text = text::load(input, notes)?;
        let mut table = Table::find(&text, notes)?;
        table.note_ignored_columns(&[0, 1], notes);
        let node = |name: &str| graph.node(name).or_else(|_| graph.node(&canonical(name))).ok();
        // Names and addresses are both text, so a first row can be taken for a header.
        if let Some([name, address, ..]) = table.header.as_ref().map(|header| &header.headings[..])
            && let Some(node) = node(name)
        {
            found[node.index()] = Address::parse(address);
        }
        let is_address = |heading: &String| {
            ["addr", "mac", "eui"].iter().any(|word| heading.to_lowercase().contains(word))
        };
        let is_swapped = table.header.as_ref().is_some_and(|header| {
            matches!(&header.headings[..], [first, second, ..] if is_address(first) && !is_address(second))
        });
        let ([names, addresses], mut others) = (if is_swapped { [1, 0] } else { [0, 1] }, 0);
        table.for_each(notes, |row, _| {
            let (name, written) = (row.cell(names), row.cell(addresses));
            let Some(node) = node(name) else {
                others += usize::from(Address::parse(written).is_some());
                return Ok(());
            };
            let fault = match Address::parse(written) {
                None => format!(
                    "{written:?} is no number from 1 to 65534, and no 2 or 8 bytes such as 00:1f"
                ),
                Some(_) if found[node.index()].is_some() => {
                    format!("node {name:?} has a second address")
                }
                address => {
                    found[node.index()] = address;
                    return Ok(());
                }
            };
            Err(Error::syntax(row.line, fault))
        })?;

        let name = |place: usize| graph.name(NodeId::new(place));
        if let Some(place) = found.iter().position(Option::is_none) {
            let advice = "each row is a node and then its address";
            return Err(Error::Unreadable(format!(
                "node {:?} has no address: {advice}",
                name(place)
            )));
        }
        let by_node: Vec<Address> = found.into_iter().flatten().collect();
        if let Some(([one, other], fault)) = clash(&by_node) {
            return Err(Error::Unreadable(format!(
                "nodes {:?} and {:?} have {fault}",
                name(one),
                name(other)
            )));
        }
        let mut notes = notes.phrases();
        notes.extend(
            (others > 0).then(|| format!("{others} addresses are of nodes that the network lacks")),
        );
        Ok(Self { by_node, notes })
    }

    /// The addresses, in node order.
    pub fn all(&self) -> &[Address] {
        &self.by_node
    }

    /// Where they come from, or what of their table was passed over, a phrase each.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

/// The places of two addresses that cannot be in one network, and why.
fn clash(addresses: &[Address]) -> Option<([usize; 2], &'static str)> {
    let mut places = BTreeMap::new();
    addresses.iter().enumerate().find_map(|(place, address)| match places.insert(address, place) {
        Some(earlier) => Some(([earlier, place], "the same address")),
        None => (address.width() != addresses[0].width())
            .then_some(([0, place], "addresses of different forms")),
    })
}
