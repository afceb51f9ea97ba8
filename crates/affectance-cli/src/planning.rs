//! The flags of planning, which several commands share.

use affectance::{Contention, Method, Monitor, Planning, TreeRule};
use clap::Args;

use crate::Common;
use crate::values::{CONTENTIONS, METHODS, TREES, one_of};

#[derive(Args)]
pub struct PlanningFlags {
    /// How to build a source's schedule
    #[arg(long, value_parser = one_of(METHODS), default_value_t)]
    pub method: Method,
    /// The BFS tree under LABST
    #[arg(long, value_parser = one_of(TREES), default_value_t)]
    tree: TreeRule,
    /// How LABST's slow links contend
    #[arg(long, value_parser = one_of(CONTENTIONS), default_value_t)]
    contention: Contention,
    /// Add repeats and parents until this share of packets reaches every node, such as 0.99
    #[arg(long, value_name = "P")]
    reliability: Option<f64>,
    #[command(flatten)]
    pub compiler: CompilerFlags,
}

#[derive(Args)]
pub struct CompilerFlags {
    /// This period, in place of the least: fewer packets a slot, and each one sooner
    #[arg(long, value_name = "P")]
    pub period: Option<u64>,
    /// The compiler's work, as a multiple of the default; 0 is the greedy pass alone
    #[arg(long, value_name = "X", default_value_t = Planning::default().effort)]
    effort: f64,
    /// The fewest relays first, and the period, length or rate second
    #[arg(long)]
    fewest_relays: bool,
    #[command(flatten)]
    margins: Margins,
    #[command(flatten)]
    pub losses: LossFlags,
}

#[derive(Args)]
pub struct LossFlags {
    /// Take the losses to be fading with this standard deviation
    #[arg(long, value_name = "DB", help_heading = None)]
    fading_db: Option<f64>,
    /// The sequence of channels [default: all of a trace's in ascending order, or else 15,25,26,20]
    #[arg(long, value_name = "A,B", value_delimiter = ',', help_heading = None)]
    hopping: Option<Vec<u32>>,
    /// Allow for a TSCH stack: its shared slot, its hopping sequence, and radios that lock at -5 dB
    #[arg(long, help_heading = None)]
    pub tsch: bool,
}

impl LossFlags {
    pub fn apply(&self, mut planning: Planning) -> Planning {
        (planning.fading_db, planning.hopping) = (self.fading_db, self.hopping.clone());
        planning.tsch = self.tsch;
        planning
    }
}

#[derive(Args)]
pub struct Margins {
    /// Rely only on receptions whose affectance is below 1 - X
    #[arg(long, value_name = "X", default_value_t, help_heading = None)]
    pub headroom: f64,
    /// Rely only on receptions that survive a signal this much weaker
    #[arg(long, value_name = "DB", default_value_t, help_heading = None)]
    pub fade_margin_db: f64,
    /// These nodes never send another's packet
    #[arg(long, value_name = "A,B", value_delimiter = ',', help_heading = None)]
    no_relay: Vec<String>,
}

impl PlanningFlags {
    pub fn planning(&self, common: Common, monitor: Monitor) -> Planning {
        let mut planning = self.compiler.planning(common, monitor);
        (planning.method, planning.tree, planning.contention) =
            (self.method, self.tree, self.contention);
        planning.reliability = self.reliability;
        planning
    }
}

impl CompilerFlags {
    pub fn planning(&self, common: Common, monitor: Monitor) -> Planning {
        let mut planning = self.losses.apply(self.margins.planning());
        (planning.effort, planning.period) = (self.effort, self.period);
        planning.fewest_relays = self.fewest_relays;
        (planning.seed, planning.monitor) = (common.seed, monitor);
        planning
    }
}

impl Margins {
    pub fn planning(&self) -> Planning {
        let mut planning = Planning::default();
        (planning.headroom, planning.fade_margin_db) = (self.headroom, self.fade_margin_db);
        planning.no_relay.clone_from(&self.no_relay);
        planning
    }
}
