//! Our side of the comparison with peers: `measure slots|k|compile|prove NETWORK` prints, as JSON, an
//! answer and the seconds that it took.

use std::hint::black_box;
use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use affectance_benches::{Outcome, load, slots, source};
use affectance_model::{Channel, Network, NodeId};
use affectance_topology::write_json;
use bfs_metrics::{TreeRule, choose_tree, max_average_affectance};
use schedule_compiler::{Goal, Options, compile, prove};
use serde_json::{Value, json};

/// The median seconds of at least five runs, over at least 0.3 s.
fn seconds<T>(mut work: impl FnMut() -> T) -> f64 {
    let (start, mut times) = (Instant::now(), Vec::new());
    while times.len() < 5 || start.elapsed() < Duration::from_millis(300) {
        let before = Instant::now();
        black_box(work());
        times.push(before.elapsed());
    }
    times.sort();
    times[times.len() / 2].as_secs_f64()
}

fn who_hears_whom(network: &Network) -> Value {
    let (slots, mut channel) = (slots(network), Channel::new(network));
    let all = seconds(|| {
        slots.iter().map(|senders| black_box(channel.resolve(senders)).len()).sum::<usize>()
    });
    let answer = |senders: &Vec<NodeId>| {
        let heard: Value = channel
            .resolve(senders)
            .iter()
            .map(|link| json!([link.sender().index(), link.receiver().index()]))
            .collect();
        json!({"senders": senders.iter().map(|sender| sender.index()).collect::<Value>(), "heard": heard})
    };
    json!({"seconds": all / slots.len() as f64, "slots": slots.iter().map(answer).collect::<Value>()})
}

fn exact_k(network: &Network) -> Outcome<Value> {
    let tree = choose_tree(network, source(), TreeRule::First)?;
    let parents: Value =
        network.graph().nodes().map(|node| tree.parent(node).map(NodeId::index)).collect();
    let work = || max_average_affectance(network, &tree).value();
    Ok(json!({"seconds": seconds(work), "k": work(), "parents": parents}))
}

fn compiled(network: &Network, goal: Goal) -> Outcome<Value> {
    let work = || compile(network, source(), goal, &Options::default());
    Ok(json!({"seconds": seconds(work), "value": work()?.value()}))
}

/// One run of the prover, and the values between which it had to decide.
fn proved(network: &Network, goal: Goal) -> Outcome<Value> {
    let compiled = compile(network, source(), goal, &Options::default())?;
    let start = Instant::now();
    let proved = prove(network, compiled.clone(), 1.0, &Options::default())?;
    let seconds = start.elapsed().as_secs_f64();
    let [before, after] = [compiled, proved].map(|found| [found.lower_bound(), found.value()]);
    Ok(json!({"seconds": seconds, "before": before, "after": after}))
}

fn main() -> Outcome<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let usage = "usage: measure slots|k|compile|prove NETWORK";
    let [what, path] = &arguments[..] else { return Err(usage.into()) };
    let network = load(Path::new(path))?;
    let answer = match what.as_str() {
        "slots" => who_hears_whom(&network),
        "k" => exact_k(&network)?,
        "compile" => {
            json!({"length": compiled(&network, Goal::Length)?, "period": compiled(&network, Goal::Period)?})
        }
        "prove" => {
            json!({"length": proved(&network, Goal::Length)?, "period": proved(&network, Goal::Period)?})
        }
        _ => return Err(usage.into()),
    };
    Ok(write_json(io::stdout().lock(), &answer)?)
}
