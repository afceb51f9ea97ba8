//! A plan in the form that a TSCH stack or its simulator takes.

mod cells;
mod contiki_ng;
mod time_sources;
mod tsch_sim;

use affectance_model::{Link, Network, NodeId, Tsch, verify, verify_frame, verify_repair};
use affectance_topology::{Address, Addresses};
use serde::Serialize;
use sim_engine::Repairing;

use crate::planning::DEFAULT_PAYLOAD_BYTES;
use crate::planning::lossy::poor_delivery;
use crate::planning::tsch::{Recalled, few_channels};
use crate::planning::uses::Plan;
use crate::{Error, ExportKind, KnownLosses, PlanFile, Planning, Result};
use cells::Cell;

/// The cells that Contiki-NG has room for by default.
const USUAL_CELLS: usize = 32;

/// How to export. Start from the default and set fields.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ExportOptions {
    /// `--coordinator`: the node that starts the network and keeps its time, in place of the first source.
    pub coordinator: Option<NodeId>,
    /// `--addresses`: the nodes' link addresses, in place of those [by name](Addresses::by_name).
    pub addresses: Option<Addresses>,
}

/// The result of [`Planning::export`].
#[derive(Debug, Clone, PartialEq)]
pub struct Exported {
    text: String,
    summary: ExportSummary,
    warnings: Vec<String>,
}

/// The figures of the cells that are written, under the keys of `affectance export --json`.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ExportSummary {
    /// The plan's period.
    pub period: u64,
    /// That and the shared slot.
    pub slotframe: u64,
    /// The sequence of channels.
    pub hopping: Vec<u32>,
    /// The coordinator's name.
    pub coordinator: String,
    /// The cells of all nodes.
    pub cells: usize,
    /// The most of one node.
    pub most_cells: usize,
    /// The mean share of slots in which a node has a cell.
    pub mean_duty_cycle: f64,
    /// For a pipeline or a frame under known losses, the share of packets that reach every node.
    pub reliability: Option<f64>,
    /// Where the link addresses come from, if the file has any.
    pub addresses: Option<String>,
}

impl Exported {
    /// The file's contents.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Its figures.
    pub fn summary(&self) -> &ExportSummary {
        &self.summary
    }

    /// What to know before deploying it, a sentence each.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// What every kind of file says of one node.
struct Mote<'a> {
    name: &'a str,
    address: &'a Address,
    /// The coordinator's is itself.
    time_source: NodeId,
    relays: bool,
    /// In the order of the slotframe.
    cells: Vec<Cell>,
}

/// What every kind of file is written from.
struct Slotframe<'a> {
    plan: &'a PlanFile,
    slots: u64,
    hopping: &'a [u32],
    motes: Vec<Mote<'a>>,
    /// The most slotframes that a lone packet is on its way.
    depth: u64,
}

impl Slotframe<'_> {
    fn most_cells(&self) -> usize {
        self.motes.iter().map(|mote| mote.cells.len()).max().unwrap_or(0)
    }
}

/// What verifying a plan finds out.
struct Checked {
    /// Each slot, from 1, and link that is listened to.
    receptions: Vec<(u64, Link)>,
    depth: u64,
    reliability: Option<f64>,
}

impl Planning {
    /// Verifies `plan`, and writes it for a TSCH stack. Each node gets its cells, the shared one, and a time source.
    ///
    /// A plan that was made without [`tsch`](Self::tsch) is verified as it was made. Its figures are still those on
    /// TSCH, and a warning says so.
    ///
    /// # Errors
    /// An [invalid](Error::is_invalid_plan) plan, a single broadcast, an option that `kind` has no use for, or a plan
    /// that the stack cannot hold.
    ///
    /// ```
    /// use affectance::topology::{Family, GenerateOptions, generate};
    /// use affectance::{ExportKind, ExportOptions, Goal, NodeId, PlanFile, Planning};
    ///
    /// let (path, mut planning) = (generate(Family::Path, 3, &GenerateOptions::default())?, Planning::default());
    /// planning.tsch = true;
    /// let plan = PlanFile::Schedule(planning.schedule(&path, NodeId::new(0), Goal::Period)?.schedule().clone());
    /// let exported = planning.export(&path, &plan, ExportKind::Cells, &ExportOptions::default())?;
    /// assert!(exported.text().contains("\n1,3,1,send,0,0\n1,3,2,shared,,0\n"));
    /// # Ok::<(), affectance::Error>(())
    /// ```
    pub fn export(
        &self,
        network: &Network,
        plan: &PlanFile,
        kind: ExportKind,
        options: &ExportOptions,
    ) -> Result<Exported> {
        self.check_export(kind, options)?;
        let as_made = self.recalling(network, plan)?;
        let on_tsch = Self { tsch: true, ..self.clone() }.recalling(network, plan)?;
        let Checked { receptions, depth, reliability } =
            on_tsch.checked(&as_made.planning.with_margins(&as_made.network)?)?;
        let (graph, plan, sources) = (network.graph(), &on_tsch.plan, plan.sources());

        let by_name = || Addresses::by_name(graph, network.trace().is_some());
        let addresses = options.addresses.clone().map_or_else(by_name, Ok)?;
        if addresses.all().len() != graph.node_count() {
            return Err(
                affectance_model::Error::Mismatch("the addresses are of another graph").into()
            );
        }
        let coordinator = options.coordinator.unwrap_or(sources[0]);
        let time_sources = time_sources::choose(network, coordinator, &receptions)?;
        let (period, cells) = cells::of_each_node(plan, &receptions, graph.node_count())?;
        let mote = |(node, cells): (NodeId, Vec<Cell>)| Mote {
            name: graph.name(node),
            address: &addresses.all()[node.index()],
            time_source: time_sources[node.index()],
            relays: plan.frame().is_none_or(|frame| frame.may_relay(node)),
            cells,
        };
        let (hopping, motes) =
            (plan.tsch().map_or(&[][..], Tsch::hopping), graph.nodes().zip(cells).map(mote));
        let slotframe =
            Slotframe { plan, slots: period + 1, hopping, motes: motes.collect(), depth };
        let text = match (kind, plan) {
            (ExportKind::Cells, _) => cells::table(&slotframe),
            (ExportKind::TschSim, _) => tsch_sim::script(&slotframe)?,
            (ExportKind::ContikiNg, PlanFile::Repair(repair)) => {
                self.check_own(plan, &[Plan::Repair])?;
                let repairing = Repairing::new(graph, repair.clone())?;
                contiki_ng::header(&slotframe, repair.payload_bytes().into(), Some(&repairing))?
            }
            (ExportKind::ContikiNg, _) => contiki_ng::header(
                &slotframe,
                self.payload_bytes.unwrap_or(DEFAULT_PAYLOAD_BYTES),
                None,
            )?,
        };

        let cells: usize = slotframe.motes.iter().map(|mote| mote.cells.len()).sum();
        let summary = ExportSummary {
            period,
            slotframe: slotframe.slots,
            hopping: hopping.to_vec(),
            coordinator: graph.name(coordinator).to_owned(),
            cells,
            most_cells: slotframe.most_cells(),
            mean_duty_cycle: cells as f64 / (graph.node_count() as u64 * slotframe.slots) as f64,
            reliability,
            addresses: (kind != ExportKind::Cells && !addresses.notes().is_empty())
                .then(|| addresses.notes().join("; ")),
        };
        let unplanned = "the plan was made without --tsch, so it allows for neither the shared slot nor radios that lock";
        let floods = "the script cannot run the repair protocol: it floods over the plan's cells, and repairs no loss";
        let warnings = [
            (!as_made.planning.tsch).then(|| unplanned.to_owned()),
            few_channels(plan.tsch(), Some(period)),
            poor_delivery(reliability),
            crowded(&slotframe, kind),
            (kind == ExportKind::TschSim && matches!(plan, PlanFile::Repair(_)))
                .then(|| floods.to_owned()),
        ];
        Ok(Exported { text, summary, warnings: warnings.into_iter().flatten().collect() })
    }

    fn check_export(&self, kind: ExportKind, options: &ExportOptions) -> Result<()> {
        Self { payload_bytes: None, headroom: 0.0, fade_margin_db: 0.0, ..self.clone() }
            .check_used(&[])?;
        let reason = match kind {
            ExportKind::Cells if options.addresses.is_some() => {
                "--addresses is for --to contiki-ng or tsch-sim"
            }
            ExportKind::Cells | ExportKind::TschSim if self.payload_bytes.is_some() => {
                "--payload-bytes is for --to contiki-ng"
            }
            _ => return Ok(()),
        };
        Err(Error::Options(reason.into()))
    }
}

impl Recalled {
    /// Verifies the plan on `strict`, and has nodes listen as they do in its node table.
    fn checked(&self, strict: &Network) -> Result<Checked> {
        let Self { planning, network, plan } = self;
        let known = planning.losses_to_plan_for(network)?;
        let losses = known.as_ref().map(KnownLosses::losses);
        let in_slots = |(phase, link): (usize, Link)| (phase as u64 + 1, link);
        Ok(match plan {
            PlanFile::Schedule(schedule) => {
                let verified = verify(strict, schedule)?;
                let safest =
                    verified.safest_receptions().iter().map(|heard| (heard.slot(), heard.link()));
                let (receptions, reliability) = match losses {
                    Some(losses) => planning
                        .listening(losses, schedule, &verified)
                        .map(|(all, share)| (all, Some(share)))?,
                    None => (safest.collect(), None),
                };
                let depth = schedule.last_slot().div_ceil(schedule.period().unwrap_or(1));
                Checked { receptions, depth, reliability }
            }
            PlanFile::Frame(frame) => {
                let verified = verify_frame(strict, frame)?;
                let receptions = match losses {
                    Some(losses) => frame.overhearing(losses.graph()).map(in_slots).collect(),
                    None => verified
                        .heard()
                        .iter()
                        .map(|heard| in_slots((heard.phase(), heard.link())))
                        .collect(),
                };
                let reliability =
                    losses.map(|losses| planning.estimate_frame(losses, frame)).transpose()?;
                Checked { receptions, depth: verified.hops(), reliability }
            }
            PlanFile::Repair(plan) => {
                let listened =
                    plan.chances().iter().map(|chance| in_slots((chance.phase(), chance.link())));
                Checked {
                    depth: verify_repair(strict, plan)?.hops(),
                    receptions: listened.collect(),
                    reliability: None,
                }
            }
        })
    }
}

/// A warning if some nodes have more cells than Contiki-NG has room for by default.
fn crowded(slotframe: &Slotframe<'_>, kind: ExportKind) -> Option<String> {
    let (most, motes) = (slotframe.most_cells(), slotframe.motes.iter());
    let fullest = motes.clone().find(|mote| mote.cells.len() == most && most > USUAL_CELLS)?;
    let count = motes.filter(|mote| mote.cells.len() > USUAL_CELLS).count();
    let remedy = if kind == ExportKind::ContikiNg { "the module sets" } else { "set" };
    Some(format!(
        "{count} of the nodes need more than Contiki-NG's default of {USUAL_CELLS} links, and node {:?} needs {most}: {remedy} TSCH_SCHEDULE_CONF_MAX_LINKS to that",
        fullest.name
    ))
}
