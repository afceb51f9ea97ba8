//! What the heading of a column, or the name of an attribute, means. There is one list for all formats.

/// What a column or an attribute holds.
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
    Snr,
    /// A path loss in dB, or the share of packets that are lost. Its values tell which.
    Loss,
    /// The share of packets that are lost.
    LostShare,
    /// A radio's own score for a link, such as LQI.
    Quality,
    /// A word such as `up` or `down`.
    State,
    /// Whether the link works, and whether it does not.
    Up,
    Down,
    /// Whether it goes both ways, and whether it does not.
    BothWays,
    OneWay,
    /// A word such as `both` or `forward`.
    Direction,
    /// What sort of link it is.
    Kind,
    /// Whether a node may send other nodes' packets.
    Relay,
}

/// Each role's names, the most telling first, as [`simplified`] leaves them.
const NAMES: &[(Role, &str)] = &[
    (Role::From, "from source src sender tx transmitter origin start parent"),
    (Role::To, "to target dst dest destination receiver rx recipient neighbor neighbour end child"),
    (
        Role::Rssi,
        "rssi rss rxpower receivedpower received prx signal signalstrength rsrp dbm power",
    ),
    (Role::Gain, "gain linkgain channelgain pathgain"),
    (Role::PathLoss, "pathloss pl attenuation"),
    (Role::Snr, "snr rxsnr lsnr lorasnr signaltonoise signaltonoiseratio"),
    (Role::Loss, "loss"),
    (
        Role::LostShare,
        "packetloss lossrate lossratio packetlossrate packetlossratio plr per packeterrorrate",
    ),
    (Role::Quality, "lqi linkquality quality lq"),
    (Role::State, "status state linkstatus linkstate operstate operstatus"),
    (Role::Up, "up isup active isactive enabled online connected alive"),
    (Role::Down, "down isdown disabled offline broken"),
    (Role::BothWays, "bidir bidirectional bidirect symmetric twoway undirected"),
    (Role::OneWay, "oneway unidirectional unidir directed"),
    (Role::Direction, "dir direction"),
    (Role::Kind, "type kind linktype"),
    (Role::Relay, "relay"),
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
pub(super) const PLAIN_ENDS: [[&str; 2]; 6] =
    [["u", "v"], ["i", "j"], ["node1", "node2"], ["id1", "id2"], ["nodea", "nodeb"], ["n1", "n2"]];

/// Lower-case letters and digits, up to any unit in brackets.
pub(super) fn simplified(heading: &str) -> String {
    let bare = heading.split(['(', '[', '/']).next().unwrap_or_default();
    bare.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The role of a simplified heading and how telling it is, after taking off up to `depth`
/// qualifiers.
fn role(heading: &str, depth: usize) -> Option<(Role, usize)> {
    let exact = NAMES.iter().find_map(|(role, words)| {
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

/// The role of a heading or an attribute, and its rank among the names of that role.
pub(super) fn role_of(name: &str) -> Option<(Role, usize)> {
    let start = &name[..name.floor_char_boundary(80)];
    start.contains(char::is_alphabetic).then(|| role(&simplified(start), 2)).flatten()
}

/// Whether `name` has a role, or may be an end of a link.
pub(super) fn has_role(name: &str) -> bool {
    role_of(name).is_some() || PLAIN_ENDS.as_flattened().contains(&&*simplified(name))
}

/// Whether a heading or an attribute's name gives percent as its unit.
pub(super) fn says_percent(name: &str) -> bool {
    let name = name.to_lowercase();
    ["%", "pct", "percent"].iter().any(|unit| name.contains(unit))
}

/// What the records with some fields are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Subject {
    Links,
    Positions,
}

pub(super) fn subject(names: &[String]) -> Option<Subject> {
    let has = |wanted: Role| {
        names.iter().filter_map(|name| role_of(name)).any(|(role, _)| role == wanted)
    };
    let is_named = |end: &&str| names.iter().any(|name| simplified(name) == *end);
    if has(Role::From) && has(Role::To) || PLAIN_ENDS.iter().any(|ends| ends.iter().all(is_named)) {
        return Some(Subject::Links);
    }
    (has(Role::X) && has(Role::Y) || has(Role::Latitude) && has(Role::Longitude))
        .then_some(Subject::Positions)
}
