//! A protocol of your own beside the built-in ones, on lossy links.
#![allow(clippy::print_stdout, reason = "an example shows its results")]

use affectance::flood_protocol::Packet;
use affectance::model::rand::RngExt;
use affectance::sim_engine::{Act, Cargo, Context, Station};
use affectance::{Input, NodeId, Outcome, OwnProtocol, Planning, Protocol, Rate, Simulation};

/// Sends each new packet four times, at random slots.
#[derive(Default)]
struct Gossip {
    unsent: Vec<u64>,
}

impl Station for Gossip {
    type Message = u64;

    fn inject(&mut self, packet: Packet, _: &mut Context<'_>) {
        self.unsent.extend([packet.stamp(); 4]);
    }

    fn act(&mut self, context: &mut Context<'_>) -> Act<u64> {
        let Some(packet) = self.unsent.pop_if(|_| context.rng().random_bool(0.2)) else {
            return Act::Listen;
        };
        if !self.unsent.contains(&packet) {
            context.release(packet);
        }
        Act::Send(Cargo::Packet(packet), packet)
    }

    fn hear(&mut self, _: NodeId, &packet: &u64, context: &mut Context<'_>) {
        if context.deliver(packet) {
            self.unsent.extend([packet; 4]);
        }
    }
}

fn main() -> Result<(), affectance::Error> {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/testbed.csv");
    let input = Input::read(path, &Default::default())?;
    let (sources, rivals) = ([0, 2, 4].map(NodeId::new), [Protocol::Flood, Protocol::Mpl]);
    let system = Planning::default().system_for(input.network(), &sources, &rivals, None)?;

    let gossip = OwnProtocol::new("gossip", |_, _| Gossip::default());
    let mut simulation = Simulation::new(50_000);
    (simulation.rate, simulation.drain) = (Rate::Fixed(0.01), 1000);
    print!(
        "{}",
        Outcome::table(&system.compare_with(
            &simulation,
            &rivals,
            std::slice::from_ref(&gossip)
        )?)
    );

    // Alone, it takes any adversary and any observer. `Experiment::parse_with` takes it into a sweep.
    simulation.own = Some(gossip);
    let mut burst = |view: &affectance::sim_engine::View<'_>| (view.slot() <= 20).then_some(0);
    let mut trace = affectance::TraceWriter::new(input.graph(), Vec::new());
    let lost = system.run_against(&simulation, &mut burst, &mut trace)?.counts().lost();
    println!(
        "a burst of 20 packets loses {lost}, and its trace has {} bytes",
        trace.finish()?.len()
    );
    Ok(())
}
