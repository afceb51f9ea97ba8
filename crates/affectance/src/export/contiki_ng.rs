//! The C header that the module of the crate `affectance-node` reads.

use std::fmt::Display;

use affectance_model::{NodeId, limits};
use affectance_topology::Address;
use sim_engine::Repairing;
use sim_engine::repair_protocol::wire::MOST_HEADER;

use super::Slotframe;
use super::cells::{Action, Cell};
use crate::{Error, PlanFile, Result};

/// What a broadcast has left of a radio's 127 bytes, after Contiki-NG's header of 15 and the checksum.
const ROOM_BYTES: u64 = 110;
/// The module's own header under a pipeline or a frame.
const FORWARDING_HEADER: u64 = 7;
/// The module has a bit for each of a node's cells for sending under a frame.
const MOST_TURNS: u64 = 32;
/// A source can be this many packets ahead of the one that it sends, and one more is on its way in.
const SPARE_PACKETS: u64 = 3;
const ITEMS_A_LINE: usize = 16;

const TYPES: &str = "\
#include <stdint.h>

enum affectance_action { AFFECTANCE_SEND, AFFECTANCE_LISTEN, AFFECTANCE_SHARED };

/* Under a pipeline, a cell for sending carries the packet that started `age` slotframes ago. */
struct affectance_cell {
  uint16_t offset;
  uint16_t age;
  uint8_t action;
};

struct affectance_mote {
  const char *name;
  /* It has the one or the other, as AFFECTANCE_ADDRESS_BYTES says. */
  uint16_t number;
  uint8_t address[8];
  /* The place of that mote. The coordinator has its own. */
  uint16_t time_source;
  /* Its place among the sources, or AFFECTANCE_NO_SOURCE. */
  uint16_t source;
  /* Whether it sends other motes' packets. */
  uint8_t relays;
  uint16_t cell_count;
  const struct affectance_cell *cells;
  /* Under a repair plan, the tables for affectance_node_start. */
  const uint16_t *role;
  uint32_t role_count;
  const uint8_t *chances;
  uint32_t chance_count;
};
";

const ACCESS: &str = "\
static inline const struct affectance_mote *affectance_mote_at(uint16_t place) { return &affectance_motes[place]; }

static inline const struct affectance_mote *affectance_source_at(uint16_t place) {
  return &affectance_motes[affectance_sources[place]];
}
";

/// A string literal. All but plain characters are octal, so no name can end it or form a trigraph.
fn literal(name: &str) -> String {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b" _-.:".contains(&byte);
    let written = |byte: u8| {
        if is_plain(byte) { char::from(byte).to_string() } else { format!("\\{byte:03o}") }
    };
    format!("\"{}\"", name.bytes().map(written).collect::<String>())
}

fn braced(items: impl IntoIterator<Item: Display>, a_line: usize) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    let lines: Vec<String> = items.chunks(a_line).map(|line| line.join(", ")).collect();
    format!("{{{}}}", lines.join(",\n  "))
}

/// Adds an array to `text`, and gives its name and its length. C has no empty arrays, so such a one is null.
fn array(text: &mut String, kind: &str, name: String, items: Vec<impl Display>) -> String {
    if items.is_empty() {
        return "0, 0".into();
    }
    *text += &format!("static const {kind} {name}[] = {};\n", braced(&items, ITEMS_A_LINE));
    format!("{name}, {}", items.len())
}

fn check(slotframe: &Slotframe<'_>, payload_bytes: u64) -> Result<()> {
    let header = if matches!(slotframe.plan, PlanFile::Repair(_)) {
        MOST_HEADER as u64
    } else {
        FORWARDING_HEADER
    };
    if !(1..=ROOM_BYTES - header).contains(&payload_bytes) {
        return Err(Error::Options(format!(
            "beside Contiki-NG's header and ours, a payload has from 1 to {} bytes, not {payload_bytes}: change --payload-bytes",
            ROOM_BYTES - header
        )));
    }
    limits::check("slots in a slotframe", slotframe.slots, u16::MAX.into())?;
    limits::check("slotframes for one packet", slotframe.depth, u16::MAX.into())?;
    for mote in slotframe.motes.iter().filter(|_| matches!(slotframe.plan, PlanFile::Frame(_))) {
        let turns = mote.cells.iter().filter(|cell| cell.action == Action::Send).count();
        limits::check("phases of one node in a frame on Contiki-NG", turns as u64, MOST_TURNS)?;
    }
    Ok(())
}

/// The macros, which `project-conf.h` can read without the tables.
fn settings(
    slotframe: &Slotframe<'_>,
    payload_bytes: u64,
    repairing: Option<&Repairing>,
) -> String {
    let Slotframe { plan, slots, hopping, motes, depth } = slotframe;
    let sources = plan.sources().len() as u64;
    let (kind, held) = match plan {
        PlanFile::Schedule(_) => ("PIPELINE", depth + SPARE_PACKETS),
        // There is room for a packet on each hop, and for a burst from each source.
        PlanFile::Frame(_) => ("FRAME", depth + SPARE_PACKETS * sources),
        PlanFile::Repair(_) => ("REPAIR", 0),
    };
    let words = |repairing: &Repairing| {
        (0..motes.len()).map(|node| repairing.role(NodeId::new(node)).memory_words()).max()
    };
    let macros = [
        ("PIPELINE", 1.to_string()),
        ("FRAME", 2.to_string()),
        ("REPAIR", 3.to_string()),
        ("NO_SOURCE", u16::MAX.to_string()),
        ("KIND", format!("AFFECTANCE_{kind}")),
        ("MOTES", motes.len().to_string()),
        ("SOURCES", sources.to_string()),
        ("SLOTFRAME", slots.to_string()),
        ("HOPPING", braced(*hopping, usize::MAX)),
        ("MOST_CELLS", slotframe.most_cells().to_string()),
        ("ADDRESS_BYTES", motes[0].address.width().to_string()),
        ("PAYLOAD_BYTES", payload_bytes.to_string()),
        match repairing.and_then(words) {
            Some(words) => ("MEMORY_WORDS", words.to_string()),
            None => ("HELD_PACKETS", held.to_string()),
        },
    ];
    macros.map(|(name, value)| format!("#define AFFECTANCE_{name} {value}\n")).concat()
}

fn tables(Slotframe { plan, motes, .. }: &Slotframe<'_>, repairing: Option<&Repairing>) -> String {
    let (sources, mut text, mut rows) = (plan.sources(), String::new(), Vec::new());
    for (place, mote) in motes.iter().enumerate() {
        let cell = |&Cell { offset, action, age }: &Cell| {
            format!(
                "{{{offset}, {}, AFFECTANCE_{}}}",
                age.unwrap_or(0),
                <&str>::from(action).to_uppercase()
            )
        };
        text += &format!(
            "static const struct affectance_cell affectance_cells_{place}[] = {};\n",
            braced(mote.cells.iter().map(cell), 3)
        );
        let role = repairing.map(|repairing| repairing.role(NodeId::new(place)));
        let (numbers, chances) =
            role.map(|role| (role.numbers().collect(), role.chances.concat())).unwrap_or_default();
        let numbers = array(&mut text, "uint16_t", format!("affectance_role_{place}"), numbers);
        let chances = array(&mut text, "uint8_t", format!("affectance_chances_{place}"), chances);
        let address = match mote.address {
            Address::Bytes(bytes) => format!(
                "0, {}",
                braced(bytes.iter().map(|byte| format!("{byte:#04x}")), usize::MAX)
            ),
            Address::Number(number) => format!("{number}, {{0}}"),
            _ => "0, {0}".into(),
        };
        let source = sources.iter().position(|source| source.index() == place);
        rows.push(format!(
            "{{{}, {address}, {}, {}, {}, {}, affectance_cells_{place}, {numbers}, {chances}}}",
            literal(mote.name),
            mote.time_source.index(),
            source.map_or("AFFECTANCE_NO_SOURCE".into(), |source| source.to_string()),
            u8::from(mote.relays),
            mote.cells.len(),
        ));
    }
    text += &format!(
        "\nstatic const struct affectance_mote affectance_motes[] = {};\n",
        braced(rows, 1)
    );
    array(
        &mut text,
        "uint16_t",
        "affectance_sources".into(),
        sources.iter().map(|source| source.index()).collect(),
    );
    text
}

pub(super) fn header(
    slotframe: &Slotframe<'_>,
    payload_bytes: u64,
    repairing: Option<&Repairing>,
) -> Result<String> {
    check(slotframe, payload_bytes)?;
    Ok(format!(
        "/* A plan for the Contiki-NG module of affectance-node, from `affectance export`. Call it affectance-plan.h. */\n\n\
         #ifndef AFFECTANCE_PLAN_VERSION\n#define AFFECTANCE_PLAN_VERSION 1\n{}#endif\n\n\
         #if !defined(AFFECTANCE_SETTINGS_ONLY) && !defined(AFFECTANCE_TABLES)\n#define AFFECTANCE_TABLES\n\n\
         {TYPES}\n{}\n{ACCESS}\n#endif\n",
        settings(slotframe, payload_bytes, repairing),
        tables(slotframe, repairing),
    ))
}
