//! An adversary of your own against the token protocol, held to Theorem 2.
#![allow(clippy::print_stdout, reason = "an example shows its results")]

use affectance::sim_engine::{Adversary, View};
use affectance::topology::{Family, GenerateOptions, generate};
use affectance::{NodeId, Planning, Simulation};

/// Feeds the source that the token will reach last, in bursts.
struct Spiteful {
    burst: u64,
}

impl Adversary for Spiteful {
    fn inject(&mut self, view: &View<'_>) -> Option<usize> {
        let list = view.protocol().list();
        let holder = list.iter().position(|&source| source == view.holder())?;
        let is_bursting = (view.slot() / self.burst).is_multiple_of(2);
        is_bursting.then(|| list[(holder + list.len() - 1) % list.len()])
    }
}

fn main() -> Result<(), affectance::Error> {
    let network = generate(Family::Grid, 9, &GenerateOptions::default())?;
    let system = Planning::default().system(&network, &[0, 4, 8].map(NodeId::new))?;

    let simulation = Simulation::new(100_000);
    let report = system.run_against(&simulation, &mut Spiteful { burst: 500 }, &mut ())?;

    let (counts, parameters) = (report.counts(), system.timetable().parameters());
    let bound = parameters.queue_bound(counts.slot(), 0);
    println!("{} of {} packets delivered", counts.delivered(), counts.injected());
    println!("{} are queued, and Theorem 2 allows {bound:.0}", counts.queued());
    assert!((counts.queued() as f64) < bound);
    Ok(())
}
