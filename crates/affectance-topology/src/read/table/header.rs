//! What the columns of a table mean, from their headings.

use super::rows::Row;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    From,
    To,
    Rssi,
    Gain,
    PathLoss,
    Pdr,
    X,
    Y,
    Z,
    Latitude,
    Longitude,
    Slot,
    Name,
    Time,
    Channel,
    Crc,
}

/// Each role's headings, the most telling first, as [`simplified`] leaves them.
const HEADINGS: &[(Role, &str)] = &[
    (Role::From, "from source src sender tx transmitter origin start parent"),
    (Role::To, "to target dst dest destination receiver rx recipient neighbor neighbour end child"),
    (
        Role::Rssi,
        "rssi rss rxpower receivedpower received prx signal signalstrength rsrp dbm power",
    ),
    (Role::Gain, "gain linkgain channelgain pathgain"),
    (Role::PathLoss, "pathloss loss pl attenuation"),
    (
        Role::Pdr,
        "pdr prr psr deliveryratio delivery packetdeliveryratio packetreceptionratio receptionratio successratio",
    ),
    (Role::Time, "datetime timestamp date"),
    (Role::Channel, "channel channels ch"),
    (Role::Crc, "crc crcok crcvalid crcpassed"),
    (Role::X, "x easting east"),
    (Role::Y, "y northing north"),
    (Role::Z, "z altitude alt elevation height"),
    (Role::Latitude, "latitude lat"),
    (Role::Longitude, "longitude lon lng long"),
    (Role::Slot, "slot time t"),
    (
        Role::Name,
        "id node name mote mac uid label sensor device station address addr hostname host networkaddress",
    ),
];

/// Words that qualify a heading without changing its role: `src_node_id`, `mean_rssi`, `x_m`.
const QUALIFIERS: &str = "id node name mote mac addr address sensor device station mean avg average median location \
    position pos loc coordinate coord gps value dbm db deg degrees meters metres percent pct m";

/// Pairs of headings for the ends of a link that could just as well be the names of two nodes.
const PLAIN_ENDS: [[&str; 2]; 6] =
    [["u", "v"], ["i", "j"], ["node1", "node2"], ["id1", "id2"], ["nodea", "nodeb"], ["n1", "n2"]];

/// Lower-case letters and digits, up to any unit in brackets.
pub(super) fn simplified(heading: &str) -> String {
    let bare = heading.split(['(', '[', '/']).next().unwrap_or_default();
    bare.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The role of a simplified heading and how telling it is, after taking off up to `depth`
/// qualifiers.
fn role(heading: &str, depth: usize) -> Option<(Role, usize)> {
    let exact = HEADINGS.iter().find_map(|(role, words)| {
        Some((*role, words.split(' ').position(|word| word == heading)?))
    });
    exact.or_else(|| {
        let qualifiers = QUALIFIERS.split_whitespace().filter(|_| depth > 0);
        // A lone `m` is a unit only at the end: `my` is no y.
        let shorter = qualifiers.flat_map(|qualifier| {
            [
                heading.strip_suffix(qualifier),
                heading.strip_prefix(qualifier).filter(|_| qualifier != "m"),
            ]
        });
        shorter
            .flatten()
            .filter_map(|rest| role(rest, depth - 1))
            .min_by_key(|&(role, _)| role == Role::Name)
    })
}

/// What the rows under some headings are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::read) enum Subject {
    Links,
    Positions,
}

pub(in crate::read) fn subject(headings: &[String]) -> Option<Subject> {
    let header = Header::new(&Row { line: 0, cells: headings.iter().map(Into::into).collect() });
    header.ends().map(|_| Subject::Links).or(header.coordinates().map(|_| Subject::Positions))
}

pub(in crate::read) fn has_role(heading: &str) -> bool {
    let heading = simplified(&heading[..heading.floor_char_boundary(80)]);
    role(&heading, 2).is_some() || PLAIN_ENDS.iter().flatten().any(|&end| end == heading)
}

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
        let role_of = |heading: &str| {
            heading.contains(char::is_alphabetic).then(|| role(&simplified(heading), 2)).flatten()
        };
        let roles = headings
            .iter()
            .map(|heading| role_of(&heading[..heading.floor_char_boundary(80)]))
            .collect();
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

    /// The columns that have no role.
    pub(super) fn unknown(&self) -> impl Iterator<Item = usize> {
        (0..self.roles.len()).filter(|&column| self.roles[column].is_none())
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
