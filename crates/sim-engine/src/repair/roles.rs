//! From a plan for the network to the tables of each node.

use std::collections::BTreeMap;

use affectance_model::{Link, NodeId, RepairPlan, Rows};
use repair_protocol::{Cell, LANES, Neighbor, Role};

/// A partner that works as planned is given up once in e to this power, which is about 160,000.
const PATIENCE_EXPONENT: f64 = 12.0;

/// By node.
#[derive(Debug, Clone)]
pub(super) struct Tables {
    sources: Vec<Option<u16>>,
    neighbors: Rows<Neighbor>,
    cells: Rows<Cell>,
    chances: Rows<[u8; LANES]>,
}

fn number(node: NodeId) -> u16 {
    node.index() as u16
}

impl Tables {
    pub(super) fn new(node_count: usize, plan: &RepairPlan) -> Self {
        let mut sources = vec![None; node_count];
        (0..)
            .zip(plan.frame().sources())
            .for_each(|(place, source)| sources[source.index()] = Some(place));

        let own = (0..).zip(plan.frame().phases()).flat_map(|(phase, senders)| {
            senders.iter().map(move |&sender| (sender.index(), Cell::new(phase, number(sender))))
        });
        let heard = plan.chances().iter().map(|chance| {
            (
                chance.link().receiver().index(),
                Cell::new(chance.phase() as u16, number(chance.link().sender())),
            )
        });
        let mut cells = Rows::grouped(node_count, own.chain(heard));
        cells.sort_and_dedup();

        let (neighbors, mut chances) = (neighbors(node_count, plan), Rows::default());
        let chance = |cell: &Cell, listener: &Neighbor| {
            let link =
                Link::new(NodeId::new(cell.sender().into()), NodeId::new(listener.node().into()));
            let listed =
                plan.chances().binary_search_by_key(&(cell.phase().into(), link), |chance| {
                    (chance.phase(), chance.link())
                });
            listed.map_or(0, |place| {
                (plan.chances()[place].value() * f64::from(u8::MAX)).ceil() as u8
            })
        };
        for node in 0..node_count {
            chances.push_row(cells.row(node).iter().flat_map(|cell| {
                let blocks = neighbors.row(node).chunks(LANES);
                blocks.map(move |block| {
                    std::array::from_fn(|lane| {
                        block.get(lane).map_or(0, |other| chance(cell, other))
                    })
                })
            }));
        }
        Self { sources, neighbors, cells, chances }
    }

    pub(super) fn role(&self, node: NodeId, plan: &RepairPlan) -> Role<'_> {
        let frame = plan.frame();
        let mut role =
            Role::new(number(node), frame.sources().len() as u16, frame.slotframe() as u16);
        (role.source, role.window, role.payload_bytes) =
            (self.sources[node.index()], plan.window(), plan.payload_bytes());
        (role.neighbors, role.cells) =
            (self.neighbors.row(node.index()), self.cells.row(node.index()));
        role.relays = frame.may_relay(node);
        role.chances = self.chances.row(node.index());
        role
    }
}

/// Each node's neighbours, in order. A partner over a poor link gets as many more questions as it needs.
fn neighbors(node_count: usize, plan: &RepairPlan) -> Rows<Neighbor> {
    let mut best: BTreeMap<Link, f64> = BTreeMap::new();
    for chance in plan.chances() {
        let best = best.entry(chance.link()).or_default();
        *best = best.max(chance.value());
    }
    let mut links: Vec<Link> =
        plan.neighbors().iter().flat_map(|&pair| [pair, pair.reversed()]).collect();
    links.sort_unstable();
    let neighbor = |link: &Link| {
        let is_partner = plan.partners().binary_search(&link.reversed().min(*link)).is_ok();
        let plain = Neighbor::new(number(link.receiver()), is_partner);
        let both_ways = best.get(link).zip(best.get(&link.reversed())).filter(|_| is_partner);
        let needed = both_ways.map_or(0.0, |(there, back)| PATIENCE_EXPONENT / (there * back));
        plain.with_patience(plain.patience().max(needed as u16))
    };
    let (mut rows, mut links) = (Rows::default(), links.iter().peekable());
    for node in (0..node_count).map(NodeId::new) {
        rows.push_row(
            std::iter::from_fn(|| links.next_if(|link| link.sender() == node)).map(neighbor),
        );
    }
    rows
}
